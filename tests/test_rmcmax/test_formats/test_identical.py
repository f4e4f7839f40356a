import pytest

from rmcmax import FormatError, Instance, read


@pytest.mark.parametrize(
    "text",
    [
        "p p_cmax 4 3\n5 6 7 8 0\n",
        "c made up\np p_cmax 4 3\n5\n6\n7\n8",
        "3\n4\n5\n6\n7\n8\n",
        "4\r\n3\r\n5 6 7 8\r\n",
        "4 3\n5 6 7 8\n",
        "3 4\n5\n6\n7\n8\n",
    ],
)
def test_the_formats_for_identical_machines(text):
    assert read(text.encode()) == Instance.identical([5, 6, 7, 8], 3)


def test_a_table_of_two_columns_stays_one():
    assert read(b"4 3\n5 6\n7 8\n").shape == (3, 2)


@pytest.mark.parametrize(("times", "message"), [("5 6 0", "4 tasks, but 3 times"), ("5 6 seven 8", "line 2: task 3")])
def test_a_fault_is_named(times, message):
    with pytest.raises(FormatError, match=message):
        read(f"p p_cmax 4 3\n{times}\n".encode())
