"""Words that cannot name a subcircuit, in each language."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# ngspice rewrites these wherever they stand.
SPICE = _words("gnd temper params")

SPECTRE = _words("""
    ac alter altergroup bjt capacitor correlate dc diode else end ends export for freq function
    global ic if include inductor info inline isource library local march model mtline nodeset
    noise nport options parameters paramset plot port print protect pwr real relay resistor
    return save scale scalem sens simulator sp statistics subckt sweep switch temp time tline tnom
    to tran transformer truncate unprotect vary vccs vcvs vsource
""")

# The keywords, and the natures and disciplines of disciplines.vams.
VERILOG_A = _words("""
    above abs absdelay abstol access acos acosh aliasparam always analog analysis and asin asinh
    assign atan atan2 atanh automatic begin branch buf case casex casez ceil cell cmos config
    connect continuous cos cosh cross current ddt ddx default defparam design disable discipline
    discrete domain driver_update edge electrical else end endcase endfunction endmodule event
    exclude exp final_step floor flow for force forever fork from function generate genvar ground
    hypot idt if incdir include inf initial initial_step inout input instance integer join
    kinematic large library limexp ln localparam log logic macromodule magnetic max medium merged
    min module nand nature nmos nor not or output parameter paramset pmos potential pow primitive
    real realtime reg release repeat rotational signed sin sinh slew small specify split sqrt
    string supply0 supply1 table tan tanh task thermal time timer tran transition tri units
    unsigned use voltage wait wand while wire wor wreal xnor xor charge flux power temperature
    position velocity acceleration impulse angle v i q phi mmf pwr temp pos vel acc imp f theta
    omega alpha tau
""")
