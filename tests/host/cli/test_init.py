import pytest

from calbox_host import jobs
from calbox_host.cli import main


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ([], "draw-wire"),
        (["--spec", "jjf1915"], "clinometer-electronic"),
        (["--example", "encoder-permutation"], "encoder-permutation"),
    ],
)
def test_it_writes_a_job_that_loads(tmp_path, options, name):
    assert main(["init", str(tmp_path / "job.toml"), *options]) == 0
    assert jobs.load(tmp_path / "job.toml", complete=True)["name"] == name


def test_it_leaves_an_existing_file_alone(tmp_path):
    (tmp_path / "job.toml").write_text("mine")
    assert main(["init", str(tmp_path / "job.toml")]) == 1
    assert (tmp_path / "job.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--example", "nothing"], "choose from jjf1305"),
        (["--example", "laser", "--spec", "jjf1115"], "laser is not for jjf1115"),
        (["jjf1115"], "did you mean --spec jjf1115?"),
    ],
)
def test_a_wrong_choice_is_refused(tmp_path, monkeypatch, capsys, arguments, complaint):
    monkeypatch.chdir(tmp_path)
    assert main(["init", *arguments]) == 1
    assert complaint in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
