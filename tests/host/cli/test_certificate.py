import pytest

from calbox_host import jobs
from calbox_host.cli import main
from calbox_host.resources import EXAMPLES
from tests.support.paperwork import box_record, final_job


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "record.json").write_bytes(box_record(final_job()).data)
    return tmp_path


def written(folder):
    return sorted(path.name for path in (folder / "out").glob("*"))


def test_a_complete_record_needs_no_job_and_is_not_certified_twice(folder, capsys):
    assert main(["certificate", "record.json", "--out", "out"]) == 0
    (name,) = written(folder)
    assert name.startswith("JJF1305-20240314-") and name in capsys.readouterr().out
    (folder / "out" / name).write_bytes(b"signed")
    assert main(["certificate", "record.json", "--out", "out"]) == 1
    assert "exists already" in capsys.readouterr().err
    assert (folder / "out" / name).read_bytes() == b"signed"


def test_the_jobs_number_cannot_leave_the_folder(folder):
    (folder / "job.toml").write_text(jobs.dumps(final_job(certificate={"number": "A/../../7"})))
    assert main(["certificate", "record.json", "--job", "job.toml", "--out", "out"]) == 0
    assert written(folder) == ["A_.._.._7.pdf"]


def test_an_untouched_template_gives_a_draft_that_says_why(folder, capsys):
    assert main(["init"]) == 0
    assert main(["certificate", "record.json", "--job", "job.toml", "--out", "out"]) == 0
    assert written(folder)[0].endswith("-DRAFT.pdf")
    assert "DRAFT: The job still has placeholders: lab.name" in capsys.readouterr().err


def test_a_refusal_leaves_nothing_behind(folder, capsys):
    (folder / "job.toml").write_text(jobs.dumps(final_job(people={"checked_by": None})))
    assert main(["certificate", "record.json", "--job", "job.toml", "--out", "out"]) == 1
    assert "job.toml: people.checked_by is required" in capsys.readouterr().err
    assert written(folder) == []


def test_one_bad_record_does_not_stop_the_others(folder, capsys):
    (folder / "encoder.json").write_bytes(box_record(final_job("encoder-table")).data)
    (folder / "bad.json").write_bytes((folder / "record.json").read_bytes()[:-200])
    assert main(["certificate", "bad.json", "encoder.json", "record.json", "--out", "out"]) == 1
    assert "1 of 3" in capsys.readouterr().err
    assert [name.rpartition(".")[2] for name in written(folder)] == ["csv", "pdf", "pdf"]


@pytest.mark.parametrize("name", ["jjf1305-b1", "jjf1115-a1", "jjf1915-b2"])
def test_an_example_table_with_its_job(folder, capsys, name):
    table, job = EXAMPLES / "tables" / f"{name}.csv", EXAMPLES / "jobs" / "tables" / f"{name}.toml"
    assert main(["certificate", str(table), "--job", str(job), "--out", "out"]) == 0
    assert written(folder)[-1].startswith(f"{name[:7].upper()}-20240314-")
    # Appendix B.2 gives repeated readings alone: enough for a budget, but for no result.
    assert ("none of the items" in capsys.readouterr().err) == (name == "jjf1915-b2")
