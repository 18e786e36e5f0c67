import numpy as np
import pandas as pd

from filaria.analysis.store import read_csv
from filaria.tables.write import write_csv


def test_a_stored_table_comes_back_exactly(tmp_path):
    labels = ["=1+1", "'=1+1", " @x", "\tx", "-5", "'tis", "NA", "007"] * 50
    values = np.exp(np.random.default_rng(0).normal(0, 30, len(labels)))
    write_csv(pd.DataFrame({"label": labels, "value": values}), tmp_path / "table.csv")
    table = read_csv(tmp_path / "table.csv")
    assert table["label"].tolist() == labels
    np.testing.assert_array_equal(table["value"], values)
