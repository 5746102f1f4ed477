"""What the benchmarks share."""


def print_table(header, rows):
    """Print a Markdown table, each row as soon as `rows` yields it."""
    print(f"| {' | '.join(header)} |")
    print(f"|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
