"""Reading tables of 10^5 and of 10^6 rows: the time should grow about tenfold."""

import random
import tempfile
from pathlib import Path

from harness import best_of, table

SIZES = (10**5, 10**6)


def votes(rng, row):
    return ",".join(rng.choices("yn?", k=8))


def decimals(rng, row):
    return f"{rng.random():.9f};{rng.gauss(0, 100):.4f}".replace(".", ",")


def coins(rng, row):
    return f"x{row // 2},{row % 2},{rng.randint(1, 99)}"


CASES = {
    "samples, 8 columns of categories": ("a,b,c,d,e,f,g,h", votes),
    "samples, 2 columns of distinct decimals": ("x;y", decimals),
    "source, 2 points a coordinate": ("coordinate,point,weight", coins),
}


def read(path, is_source):
    import exactot as xo

    return (xo.read_source(path, normalize=True) if is_source else xo.read_samples(path)).dimension


def row(name, folder):
    header, line = CASES[name]
    rng, path, runs = random.Random(0), Path(folder, "table.csv"), []
    for size in SIZES:
        path.write_text("\n".join([header, *(line(rng, k) for k in range(size))]))
        runs.append(best_of(2, read, path, line is coins))
    return name, *runs, f"{runs[1].seconds / runs[0].seconds:.1f}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        table(["table", "10^5 rows", "10^6 rows", "ratio"], (row(name, folder) for name in CASES))


if __name__ == "__main__":
    main()
