import pytest

from redistrict import InputError, LevelPolicy, Policy
from redistrict.io import read_policy
from tests.support.files import save


def test_the_built_in_policy():
    assert read_policy("board") == Policy(base="board")
    with pytest.raises(InputError, match="give 'stable', 'board', or the path"):
        read_policy("bored")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("level", ["levels.high", "high"])
def test_keys_are_the_flags_names(encoding, level):
    text = f"""\
base = "board"
max-added-trip = "3km"
max_enrollment_loss = 0.2
min-transfer = "off"
no-contiguity = true
share = {{ frl = "20%:60%" }}

[{level}]
walk = "1.5mi"
"""
    policy = read_policy(save("p.toml", text.replace("\n", "\r\n").encode(encoding)))
    assert policy == Policy(
        base="board",
        max_added_trip="3km",
        max_enrollment_loss="0.2",
        min_transfer="off",
        contiguity="off",
        share=("frl=20%:60%",),
        levels=(LevelPolicy(level="high", policy=Policy(walk="1.5mi")),),
    )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            "max-enrolment-loss = 0.1",
            "3, key 'max-enrolment-loss': is no rule; did you mean max-enroll",
        ),
        ("nearest = 5", "3, key 'nearest': is no rule; pass other options as flags"),
        ("max-trip = 2", "3, key 'max-trip': 2 is no trip; give a number with its unit"),
        ("min-utilization = 70", "3, key 'min-utilization': 70 is no share; give 0 to 1"),
        ("min-utilization = 70%", "3, key 'min-utilization': 'min-utilization = 70%' is not valid"),
        ('walk = "2km"', "3, key 'walk': 'walk = \"2km\"' is not valid TOML"),
        ("min-transfer = 1\nmin_transfer = 2", "4, key 'min_transfer': is given twice"),
        ('base = "strict"', "3, key 'base': 'strict' is no built-in policy"),
        ('share = [\n"a=1%:2%",\n"b",\n]', "3, key 'share': 'b' is no range"),
        ('[levels.high]\n\nwalk = "far"', "5, key 'walk': 'far' is no trip"),
        ('[levels.high]\nmin-feed = "9%"', "4, key 'min-feed': is about all levels; move it"),
        ('[levels]\nwalk = "1km"', "4, key 'walk': is in no level"),
    ],
)
def test_a_fault_has_its_line_key_and_remedy(text, fault):
    with pytest.raises(InputError) as caught:
        read_policy(save("p.toml", f'# Ours.\nwalk = "1km"\n{text}\n'))
    assert str(caught.value).startswith(f"p.toml, line {fault}")


def test_a_heading_and_pasted_spaces_do_not_matter():
    assert read_policy(save("p.toml", '[rules]\nwalk\xa0= "1km"\n')) == Policy(walk="1km")
    with pytest.raises(InputError, match="line 3, key 'walk'"):
        read_policy(save("p.toml", '[rules]\n\nwalk = "far"\n'))


def test_an_empty_file_is_no_policy():
    with pytest.raises(InputError, match="is empty"):
        read_policy(save("p.toml", "\n"))
