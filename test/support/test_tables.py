import math

import numpy as np
import pytest

from dock_planner.support.errors import InputError
from dock_planner.support.tables import Column, read_series

COLUMNS = (Column("t", "s"), Column("psi_hat", "rad"), Column("n_prop", "rps"))
HEADER = "t [s],psi_hat [rad],n_prop [rps]\n"
ROWS = "0,0.5,-10\n0.1,0.001,12.5\n"
PLAIN = HEADER + ROWS
VALUES = np.array([[0, 0.5, -10], [0.1, 0.001, 12.5]])
DEGREES = f"0,{math.degrees(0.5)},-10\n0.1,{math.degrees(0.001)},12.5\n"

SAME = {
    "plain": PLAIN,
    "no final line end": PLAIN.strip(),
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": HEADER + '0,"0,5",-10\n"0,1","0,001","12,5"\n',
    "spaces": PLAIN.replace(",", " , "),
    "title": 'Trial 7; "pond", at t\n\n,,\n# exported\n' + PLAIN,
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "blank lines": PLAIN.replace("\n", "\n  \n\n"),
    "order and extras": "note,n_prop [rps],t [s],psi_hat [rad],\nok,-10,0,.5,\n,12.5,1e-1,1E-3,\n",
    "case and words": "T (S),Psi Hat（RAD）,N-PROP\n" + ROWS,
    "commented header": "# " + PLAIN,
    "degrees": "t,psi_hat [deg],n_prop\n" + DEGREES,
    "degree sign": "t,psi_hat (°),n_prop\n" + DEGREES,
    "degree suffix": "t,psi_hat_deg,n_prop\n" + DEGREES,
    "units row": "t,psi_hat,n_prop\ns,[deg],-\n" + DEGREES,
    "other units": "t [ms],psi_hat,n_prop [rpm]\n0,0.5,\u2212600\n100,0.001,750\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "trial.csv").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "trial.csv", COLUMNS)

    return read


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_form_gives_the_same_numbers(read, text):
    table = read(text)
    assert table.values == pytest.approx(VALUES)
    assert table.losses == ()


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        (PLAIN + ",,\n" * 327, "327 empty rows"),
        (
            PLAIN + "0.2,,1\n0.3,NaN,1\n0.4,n/a,1\n0.5,#DIV/0!,1\n0.6,inf,1\n0.7,1\n",
            "6 rows with missing values",
        ),
        (PLAIN + "0.2,0.", "1 row cut off at the end"),
        (PLAIN + "0.2,0.1,", "1 row cut off at the end"),
        (PLAIN + "0.2,0.1,1e-", "1 row cut off at the end"),
        (PLAIN + "0.1,7,7\n0.05,7,7\n", "2 rows out of time order"),
        (HEADER + "0,0.5,-10\n999,0,0\n0.1,0.001,12.5\n", "1 row out of time order"),
    ],
)
def test_rows_that_cannot_be_used_are_counted(read, text, loss):
    table = read(text)
    assert table.values == pytest.approx(VALUES)
    assert table.losses == (loss,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (ROWS, r"no header names the columns t \[s\], psi_hat"),
        (HEADER + ",,\n", "fewer than two rows of numbers, 1 empty row"),
        (PLAIN.replace("psi_hat", "psi_hatt"), r"no column psi_hat \[rad\]; is 'psi_hatt \[rad\]' meant"),
        ("t,psi_hat [rad],psi_hat [deg],n_prop\n", "two columns are called psi_hat"),
        (PLAIN.replace("rad", "grad"), "unknown unit 'grad'"),
        ("t,psi_hat,n_prop\n" + DEGREES, "psi_hat: ambiguous unit"),
        (PLAIN.replace(".", ","), "line 2: 4 fields under 3 column names; with decimal commas"),
        (
            "t;psi_hat;n_prop\n0;0,5;1\n1.000;0,5;1\n",
            "ambiguous decimal mark: line 2 has 0,5 but line 3 has 1.000",
        ),
        ("t;psi_hat;n_prop\n1.000,5;0;1\n", "leave out thousands separators"),
        (PLAIN + "Total,0.501,2.5\n", r"line 4: t \[s\]: 'Total' is not a number"),
        (HEADER + "".join(f"{n % 50},0,0\n" for n in range(100)), "line 52: the time stops rising"),
    ],
    ids=range(12),
)
def test_a_fault_is_named_with_its_file_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"trial.csv: .*{message}"):
        read(text)
