"""Simulate the demo, and write the README's pictures. Other arguments go to the demo command, as in --minutes 5."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from real_window import ROOT, find_blender, run_in_window

WINDOW = (1400, 1120)
WIDEST = 1400  # pixels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--images", type=Path, default=ROOT / "docs" / "images", help="where to write the pictures")
    parser.add_argument("--demo", type=Path, help="a .blend that the demo has written, with its .png beside it")
    arguments, demo_arguments = parser.parse_known_args()
    blender = find_blender()
    if blender is None or not (shutil.which("import") and shutil.which("convert")):
        sys.exit("This needs xvfb-run, ImageMagick, and blender on the PATH or named by NEURAL_DRAPE_BLENDER.")
    arguments.images.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        scene = folder / "demo.blend"
        if arguments.demo:
            for suffix in (".blend", ".png"):
                shutil.copy(arguments.demo.with_suffix(suffix), scene.with_suffix(suffix))
        else:
            demo = [sys.executable, "-m", "neural_drape.addon.cli", "demo", "-o", str(scene), *demo_arguments]
            subprocess.run(demo, check=True)
        compress(scene.with_suffix(".png"), arguments.images / "before-after.jpg")
        run_in_window(blender, Path(__file__).with_name("readme_sidebar.py"), scene, folder, WINDOW)
        compress(folder / "sidebar.png", arguments.images / "sidebar.jpg")


def compress(source: Path, target: Path) -> None:
    options = ["-resize", f"{WIDEST}>", "-strip", "-sampling-factor", "1x1", "-quality", "88"]
    subprocess.run(["convert", str(source), *options, str(target)], check=True)
    print(f"{target} ({target.stat().st_size // 1000} kB)")


if __name__ == "__main__":
    main()
