"""The dialects that ngspice 39 does not read: in their own simulators, or else read back."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from spice_tools import (
    matched_sources,
    random_model,
    require_ngspice,
    require_program,
    run_cards,
)

from netgen.netlist import export

MODEL = random_model(0, 3, z0=[50, 20, 75])
BENCH = ["i1 0 p1 dc 0.04 ac 0.04", *(f"r{k} p{k} 0 {z0}" for k, z0 in enumerate(MODEL.z0, 1))]


def expected_voltages(freq_hz):
    """On `BENCH`, which sends a wave of 1 V into port 1."""
    return MODEL.response(freq_hz)[:, :, 0] * np.sqrt(MODEL.z0 / MODEL.z0[0]) + [1, 0, 0]


def test_the_portable_subset_runs_in_gnucap(tmp_path):
    export(MODEL, tmp_path / "model.cir", format="spice")
    probes = " ".join(f"vr(p{k}) vi(p{k})" for k in (1, 2, 3))
    deck = ["test", ".include model.cir", "x1 p1 p2 p3 0 model", *BENCH, ".options numdgt=12"]
    deck += [".print op v(p1) v(p2) v(p3)", ".op", f".print ac {probes}", ".ac dec 3 1e6 1e11"]
    (tmp_path / "deck.cir").write_text("\n".join([*deck, ".end", ""]))
    command = [require_program("gnucap"), "-b", "deck.cir"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert not re.search(r"\^ \?|can't find|short circuit", result.stdout + result.stderr)
    exponents = {"f": -15, "p": -12, "n": -9, "u": -6, "K": 3, "Meg": 6, "G": 9, "T": 12}
    rows = [
        re.sub(r"Meg|[fpnuKGT]", lambda scale: f"e{exponents[scale[0]]}", line).split()
        for line in result.stdout.splitlines()
        if re.match(r" +\d", line)
    ]
    op, ac = np.array(rows[0], dtype=float), np.array(rows[1:], dtype=float)
    assert len(ac) == 16
    assert np.abs(op[1:] - expected_voltages(0.0)).max() < 1e-6
    assert np.abs(ac[:, 1::2] + 1j * ac[:, 2::2] - expected_voltages(ac[:, 0])).max() < 1e-6


def test_the_portable_subset_keeps_to_plain_cards(tmp_path):
    model = random_model(1, 30, pairs=1, decades=(2, 12))
    text = export(model, tmp_path / "m.cir", format="spice", title="Ω µ 板 " * 40).path.read_text()
    number = r"\d+(\.\d+)?(e[+-]\d+)?"
    card = (
        rf"\* .*|(\.subckt|\.ends|\+)( \w+)+|[rc]\w+( \w+){{2}} {number}|g\w+( \w+){{4}} -?{number}"
    )
    assert text.isascii()
    for line in text.splitlines():
        assert len(line) <= 80 and re.fullmatch(card, line), line


def test_verilog_a_compiles_and_runs(tmp_path):
    compiler = shutil.which(os.environ.get("OPENVAF", "openvaf-r"))
    if compiler is None or require_ngspice().program.version < 44:
        pytest.skip("needs openvaf-r (or OPENVAF), and an ngspice that loads its OSDI 0.4")
    export(MODEL, tmp_path / "model.va", format="verilog-a")
    subprocess.run([compiler, "model.va"], cwd=tmp_path, check=True, timeout=120)
    analyses = [".control", "pre_osdi ./model.osdi", "op", "ac dec 3 1e6 1e11", ".endc"]
    placed = ["n1 p1 p2 p3 0 part", ".model part model"]
    op, ac = run_cards(tmp_path, [*placed, *BENCH, *analyses]).plots
    for plot, freq_hz in (op, 0.0), (ac, ac["frequency"]):
        measured = np.column_stack([plot[f"p{k}"] for k in (1, 2, 3)])
        assert np.abs(measured - expected_voltages(freq_hz)).max() < 1e-9

    ramp = [*matched_sources(MODEL.z0), "i1 0 p1 pwl(0 0 1n 0.04)", ".tran 1p 2n"]
    export(MODEL, tmp_path / "model.cir")
    truth = run_cards(tmp_path, [".include model.cir", "x1 p1 p2 p3 0 model", *ramp])
    run = run_cards(tmp_path, [*placed, *ramp, *analyses[:2], ".endc"])
    assert np.abs(run["p2"] - np.interp(run["time"], truth["time"], truth["p2"])).max() < 1e-4


# Each reader yields (plus, minus, sense plus, sense minus, transadmittance at s).


def read_spectre(text, s):
    assert "\nsimulator lang=spectre\nsubckt part p1 p2 p3 ref\n" in text
    assert text.endswith("\nends part\n")
    for nodes, kind, value in re.findall(r"(?m)^\w+ \((.*)\) (\w+ \w+)=(\S+)", text):
        gains = {"resistor r": 1 / float(value), "capacitor c": s * float(value)}
        yield *(nodes.split() * 2)[:4], (gains | {"vccs gm": float(value)})[kind]


def read_verilog_a(text, s):
    declared = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)electrical (.*?);", text))))
    contribution = r"I\((\w+), (\w+)\) <\+ (ddt\()?(\S+) \* V\((\w+), (\w+)\)\)?;"
    for plus, minus, derivative, value, *sense in re.findall(contribution, text):
        assert {plus, minus, *sense} <= declared
        yield plus, minus, *sense, float(value) * (s if derivative else 1)


def read_hspice(text, s):
    for card in text.replace("\n+", "").splitlines():
        _, *words = card.split()
        if card[0] == "r":
            yield *words[:2] * 2, 1 / float(words[2])
        elif card[0] == "g" and words[2] != "FOSTER":
            yield *words[:4], float(words[4])
        elif card[0] == "g":
            gain = float(words[5]) + s * float(words[6])
            for term in re.findall(r"\((\S+), (\S+)\)/ ?\((\S+), (\S+)\)", card):
                residue, pole = np.array(term, dtype=float).view(complex)
                gain += residue / (s - pole) + residue.conj() / (s - pole.conj())
            yield *words[:2], *words[3:5], gain


READERS = {"spectre": read_spectre, "verilog-a": read_verilog_a, "hspice": read_hspice}


@pytest.mark.parametrize("format", READERS)
@pytest.mark.parametrize("freq_hz", [0.0, 2e8, 3e9])
def test_the_text_read_back_is_the_model(tmp_path, format, freq_hz):
    text = export(MODEL, tmp_path / "model", format=format, name="part").path.read_text()
    stamps = list(READERS[format](text, 2j * np.pi * freq_hz))
    index = {"0": 0, "gnd": 0, "ref": 0, "p1": 1, "p2": 2, "p3": 3}
    for stamp in stamps:
        for node in stamp[:4]:
            index.setdefault(node, len(index) - 2)
    nodal = np.zeros((len(index) - 2,) * 2, dtype=complex)
    nodal[[1, 2, 3], [1, 2, 3]] = 1 / MODEL.z0
    for *nodes, gain in stamps:
        rows, columns = np.reshape([index[node] for node in nodes], (2, 2))
        np.add.at(nodal, np.ix_(rows, columns), gain * np.array([[1, -1], [-1, 1]]))
    voltages = np.linalg.solve(nodal[1:, 1:], 0.04 * np.eye(len(nodal) - 1)[0])
    assert np.abs(voltages[:3] - expected_voltages(freq_hz)).max() < 1e-12
