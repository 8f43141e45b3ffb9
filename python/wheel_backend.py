"""pip's way into the CMake build (PEP 517). The wheel has the package, and the programs if deal.II is found."""
import base64
import csv
import hashlib
import importlib.util
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r"project\(WSM VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"wsm-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: wsm
Version: {VERSION}
Summary: Constrained optimisation in Hilbert spaces by the working set method
License: MIT
Requires-Python: >=3.10
Requires-Dist: numpy
Requires-Dist: scipy
Requires-Dist: matplotlib
Requires-Dist: meshio
"""
PACKAGES = Path("lib/python3/dist-packages")
SOURCES = "CMakeLists.txt LICENSE README.md pyproject.toml apps cmake doc include meshes python source".split()
Settings = dict[str, str] | None


def _compile(build: Path, prefix: Path, settings: dict[str, str]) -> None:
    programs = settings.get("programs", "auto")
    if programs not in ("auto", "yes", "no"):
        sys.exit(f"The setting programs is '{programs}'. Choose auto, yes or no.")
    if not shutil.which("cmake"):
        sys.exit("WSM needs CMake and a few libraries to build. On Debian, run scripts/install-packages first.")
    configure = ["cmake", "-S", str(ROOT), "-B", str(build), "-DWSM_BUILD_TESTS=OFF", "-DWSM_NATIVE=OFF",
                 f"-DWSM_PYTHON={sys.executable}", "-DCMAKE_REQUIRE_FIND_PACKAGE_Python=ON",
                 "-DCMAKE_REQUIRE_FIND_PACKAGE_pybind11=ON"]
    if (found := importlib.util.find_spec("pybind11")) and found.origin:
        configure.append(f"-Dpybind11_ROOT={Path(found.origin).parent}")
    has_programs = programs != "no" and subprocess.run(configure, check=programs == "yes").returncode == 0
    if not has_programs:
        subprocess.run([*configure, "-DWSM_BUILD_FEM=OFF", "-DWSM_BUILD_PROGRAMS=OFF"], check=True)
    # A compiler process takes up to 2 GiB.
    jobs = max(1, min(os.cpu_count() or 1, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 31))
    subprocess.run(["cmake", "--build", str(build), "--target", "all" if has_programs else "wsm-python"],
                   check=True, env={"CMAKE_BUILD_PARALLEL_LEVEL": str(jobs), **os.environ})
    for component in ("python", "programs")[:1 + has_programs]:
        subprocess.run(["cmake", "--install", str(build), "--prefix", str(prefix), "--strip", "--component", component],
                       check=True)


def _pack(path: Path, prefix: Path, tag: str) -> None:
    texts = {"METADATA": METADATA, "LICENSE": (ROOT / "LICENSE").read_text(),
             "WHEEL": f"Wheel-Version: 1.0\nGenerator: wsm\nRoot-Is-Purelib: false\nTag: {tag}\n",
             "entry_points.txt": "[console_scripts]\nwsm-report = wsm.internal.report.cli:main\n"}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as wheel:
        for file in sorted(filter(Path.is_file, prefix.rglob("*"))):
            name = file.relative_to(prefix)
            is_python = name.is_relative_to(PACKAGES)
            wheel.write(file, name.relative_to(PACKAGES) if is_python else f"{NAME}.data/data/{name}")
        for own, text in texts.items():
            wheel.writestr(f"{NAME}.dist-info/{own}", text)
        record = io.StringIO()
        for entry in wheel.infolist():
            digest = base64.urlsafe_b64encode(hashlib.sha256(wheel.read(entry)).digest()).rstrip(b"=").decode()
            csv.writer(record).writerow([entry.filename, f"sha256={digest}", entry.file_size])
        wheel.writestr(f"{NAME}.dist-info/RECORD", f"{record.getvalue()}{NAME}.dist-info/RECORD,,\r\n")


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    """So pip finds a missing dependency before the build, not after it."""
    folder = Path(metadata_directory, f"{NAME}.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(METADATA)
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    with tempfile.TemporaryDirectory(prefix="wsm-") as scratch:
        _compile(Path(scratch, "build"), Path(scratch, "prefix"), config_settings or {})
        _pack(Path(wheel_directory, f"{NAME}-{tag}.whl"), Path(scratch, "prefix"), tag)
    return f"{NAME}-{tag}.whl"


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for part in SOURCES:
            archive.add(ROOT / part, f"{NAME}/{part}", filter=lambda one: None if "__pycache__" in one.name else one)
        entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        entry.size = len(METADATA)
        archive.addfile(entry, io.BytesIO(METADATA.encode()))
    return f"{NAME}.tar.gz"
