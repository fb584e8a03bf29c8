import pytest

from connie_gui.files.report.shell import join_for_windows


@pytest.mark.parametrize(
    ("words", "line"),
    [
        (["connie", "--rho=0.5", r"C:\données\a.csv"], r"connie --rho=0.5 C:\données\a.csv"),
        (["R&D.csv", "a|b", "<5", "^", "(x)", "a,b"], '"R&D.csv" "a|b" "<5" "^" "(x)" "a,b"'),
        (["New York", ""], '"New York" ""'),
        (['the "A&E" ward'], '"the ""A&E"" ward"'),
        (["a b\\", 'c\\"d'], r'"a b\\" "c\\""d"'),
        (["50%.csv"], "50%.csv"),
        (["%PATH%", "5% & up", ""], '^%PATH^% 5^%" & up" ""'),
    ],
)
def test_the_command_prompt_obeys_nothing_in_a_name(words, line):
    assert join_for_windows(words) == line
