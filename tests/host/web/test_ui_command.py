"""`calbox ui`, as a user starts and stops it."""

import http.client
import os
import re
import signal
import subprocess
import sys

import pytest


@pytest.mark.skipif(os.name != "posix", reason="Ctrl-C is sent as a POSIX signal")
def test_it_serves_the_page_until_ctrl_c(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "calbox_host", "ui", "--no-browser", "--listen", "0"],
        env=os.environ | {"CALBOX_HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            port = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]
            assert str(tmp_path) in process.stdout.readline()
            connection = http.client.HTTPConnection("127.0.0.1", int(port), timeout=60)
            connection.request("GET", "/")
            assert b"<title>calbox</title>" in connection.getresponse().read()
            connection.close()
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
        finally:
            process.kill()
