import subprocess
import sys
import zipfile

from support import ROOT

SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
from wcsframe.profiles import validation
from wcsframe.profiles.bundled.named import named_profile
from wcsframe.profiles.spectral import cie
assert ".zip" in validation.__file__
print(len(named_profile("snap").samples.labels), len(cie.observer()) > 400)
print(validation.validate_bytes(named_profile("wsrgb").data))
"""


def test_the_data_files_are_found_in_a_zipped_application(tmp_path):
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for path in (ROOT / "wcsframe").rglob("*"):
            if path.suffix in (".py", ".txt", ".xsd"):
                archive.write(path, path.relative_to(ROOT))
    command = [sys.executable, "-c", SCRIPT, tmp_path / "app.zip"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == [
        "928",
        "True",
        "[]",
    ]
