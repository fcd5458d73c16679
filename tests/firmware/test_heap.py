from calbox_host import jobs
from calbox_host.bench import session
from calbox_host.bench.box import VirtualBox
from calbox_host.jobs import templates


def loaded(box):
    return set(box.runtime.evaluate("list(__import__('sys').modules)"))


def test_a_jobs_code_leaves_when_its_run_ends_or_another_job_is_checked():
    job = jobs.load(templates.example_path("potentiometer"))
    job["procedure"] |= {"points": 3, "cycles": 1}
    with VirtualBox(job) as box:
        box.link().push_job("other", jobs.load(templates.example_path("encoder-table")))
        assert "calbox.procedures.jjf1115" in loaded(box)

        follower = session.start(box, job)
        assert "calbox.procedures.jjf1115" not in loaded(box)
        assert {"calbox.procedures.jjf1305", "calbox.drivers.ads1263"} <= loaded(box)

        assert not session.complete(follower).aborted
        assert not [name for name in loaded(box) if "jjf" in name or "ads1263" in name]
        assert {"calbox.drivers.st7789", "calbox.channels.settle"} <= loaded(box)
