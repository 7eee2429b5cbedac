"""Pixels through `Transform.apply`, beside LittleCMS, skcms and OpenColorIO, on a 12-megapixel
photo. Name the tables to print, of `floors`, `masks`, `rgb`, `others` and `layouts`, or `all`. The
first is the default.

Every engine gets one thread and a transform that is already made. Unless a row says otherwise, it
also allocates its result, so the page faults of fresh memory are in the time.
"""

import argparse
import io
import tempfile
import time
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
from harness import all_times, best_times, noisy_photo, print_table, shared, vector_paths
from PIL import Image, ImageCms

import wcsframe
from wcsframe.kernels import simd

PERCEPTUAL, RELATIVE = 0, 1
PRESS = shared("icc/coated-press.icc")
DISPLAY_P3 = shared("icc/compact/DisplayP3-v4.icc")
SRGB = imagecodecs.cms_profile("srgb")


def gamut_alarm(pixels, source, mode):
    """LittleCMS paints the pixels that the press cannot print."""
    profiles = io.BytesIO(source), io.BytesIO(SRGB), str(PRESS)
    flags = ImageCms.Flags.GAMUTCHECK
    transform = ImageCms.buildProofTransform(*profiles, mode, "RGB", RELATIVE, RELATIVE, flags)
    return partial(transform.apply, Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes()))


def ours(transform, pixels, **options):
    return partial(transform.apply, pixels, **{"threads": 1, **options})


def on_path(path, work):
    def forced():
        with simd.forced_path(path):
            work()

    return forced


def pillow(pixels, source, destination, modes, intent):
    profiles = io.BytesIO(source), io.BytesIO(destination)
    transform = ImageCms.buildTransform(*profiles, *modes, intent)
    image = Image.frombytes(modes[0], pixels.shape[1::-1], pixels.tobytes())
    return "LittleCMS (Pillow)", partial(transform.apply, image), None


def codecs(pixels, source, destination, modes, intent):
    """imagecodecs makes its transform at each call, so the time for one pixel is taken off."""
    spaces = {"colorspace": modes[0].lower(), "outcolorspace": modes[1].lower()}
    convert = partial(imagecodecs.cms_transform, intent=intent, **spaces)
    return (
        "LittleCMS (imagecodecs)",
        partial(convert, pixels, source, destination),
        partial(convert, pixels[:1, :1].copy(), source, destination),
    )


def plain_tables(*profiles, intent):
    """A conversion as one 33³ table: a device link for us, and a `.cube` for OpenColorIO."""
    import PyOpenColorIO as ocio

    transform = wcsframe.Transform(*profiles, intent=intent, quality="normal")
    with tempfile.TemporaryDirectory() as folder:
        link, cube = Path(folder) / "table.icc", Path(folder) / "table.cube"
        transform.save(link)
        transform.save(cube)
        if "LUT_3D_SIZE 33" not in cube.read_text():
            raise RuntimeError("the exported table no longer has 33 steps")
        table = ocio.FileTransform(str(cube), interpolation=ocio.INTERP_TETRAHEDRAL)
        processor = ocio.Config.CreateRaw().getProcessor(table).getDefaultCPUProcessor()
        return wcsframe.Transform(link), processor


def opencolorio(pixels, processor):
    import PyOpenColorIO as ocio

    height, width, channels = pixels.shape

    def convert():
        result = np.empty_like(pixels)
        images = [ocio.PackedImageDesc(each, width, height, channels) for each in (pixels, result)]
        processor.apply(*images)

    return "OpenColorIO", convert, None


def skcms(pixels):
    """Display P3 to sRGB in Skia, whose conversions are skcms's. It takes only four channels."""
    import skia

    color_type = {
        "uint8": skia.kRGBA_8888_ColorType,
        "uint16": skia.kR16G16B16A16_unorm_ColorType,
        "float32": skia.kRGBA_F32_ColorType,
    }[pixels.dtype.name]
    display_p3 = skia.ColorSpace.MakeRGB(
        skia.cms.NamedTransferFn.kSRGB, skia.cms.NamedGamut.kDisplayP3
    )
    source, target = (
        skia.ImageInfo.Make(*pixels.shape[1::-1], color_type, skia.kUnpremul_AlphaType, space)
        for space in (display_p3, skia.ColorSpace.MakeSRGB())
    )
    rgba = np.dstack([pixels, pixels[..., :1]])

    def convert():
        result = np.empty_like(rgba)
        if not skia.Pixmap(source, rgba, rgba.strides[0]).readPixels(
            target, result, result.strides[0]
        ):
            raise RuntimeError("Skia did not convert the pixels")

    return "skcms (Skia)", convert, None


def deepened(photo):
    """The photo in 16 bits, with noise in the low ones."""
    noise = np.random.default_rng(1).integers(0, 256, photo.shape, np.uint16)
    return photo * np.uint16(256) + noise


def rgb_cases(photo):
    """Each piece of work between RGB spaces: its name, our transform, its pixels and the peers."""
    arguments = (DISPLAY_P3.read_bytes(), SRGB, ("RGB", "RGB"), RELATIVE)
    for intent in ("icc-relative", "relative", "perceptual"):
        peers = [pillow(photo, *arguments)] + [skcms(photo)] * (intent == "icc-relative")
        transform = wcsframe.Transform(DISPLAY_P3, "srgb", intent=intent)
        yield f"P3 → sRGB, 8-bit, `{intent}`", transform, photo, peers

    deep = deepened(photo)
    for name, pixels in (("16-bit", deep), ("float32", deep / np.float32(65535))):
        for intent in ("icc-relative", "relative"):
            transform = wcsframe.Transform(DISPLAY_P3, "srgb", intent=intent)
            yield f"P3 → sRGB, {name}, `{intent}`", transform, pixels, [skcms(pixels)]

    # The photo's white becomes 1,000 cd/m², in ten bits at the top of sixteen.
    light = wcsframe.Transform("srgb", "linear-srgb", intent="relative").apply(
        deep, dtype="float32"
    )
    to_pq = wcsframe.Transform("linear-srgb", "rec2100-pq", intent="relative")
    signal = to_pq.apply(light * (1000 / 203), dtype=np.uint16) & 0xFFC0
    peers = [codecs(deep, SRGB, PRESS.read_bytes(), ("RGB", "CMYK"), PERCEPTUAL)]
    name = "10-bit PQ → sRGB16, against RGB16 → CMYK16"
    yield name, wcsframe.Transform("rec2100-pq", "srgb"), signal, peers


def other_cases(photo):
    """The same for presses, proofs and plain tables."""
    press = PRESS.read_bytes()

    def littlecms(*arguments):
        return [pillow(*arguments), codecs(*arguments)]

    to_press = wcsframe.Transform("srgb", PRESS)
    separation = (SRGB, press, ("RGB", "CMYK"), PERCEPTUAL)
    yield "RGB8 → CMYK8", to_press, photo, littlecms(photo, *separation)

    inks = to_press.apply(photo)
    peers = littlecms(inks, press, SRGB, ("CMYK", "RGB"), RELATIVE)
    yield "CMYK8 → RGB8", wcsframe.Transform(PRESS, "srgb", intent="relative"), inks, peers

    deep = deepened(photo)
    yield "RGB16 → CMYK16", to_press, deep, [codecs(deep, *separation)]

    floats = deep / np.float32(65535)
    proof = wcsframe.Transform("srgb", PRESS, "srgb", intent="relative")
    link, processor = plain_tables("srgb", PRESS, "srgb", intent="relative")
    peers = [opencolorio(floats, processor)]
    yield "float32 RGB through a 33³ table", link, floats, peers
    yield "float32 RGB, a soft proof with exact curves", proof, floats, peers

    noise = np.random.default_rng(2).integers(0, 256, photo.shape, np.uint8)
    yield "RGB8 → CMYK8, random pixels", to_press, noise, littlecms(noise, *separation)


def memory_copy(pixels, result):
    """A copy into fresh memory that moves as many bytes in all as the conversion."""
    return np.ones((pixels.nbytes + result.nbytes) // 2, np.uint8).copy


def against_peers(cases):
    paths = [path for path in reversed(simd.available_paths()) if path != simd.REFERENCE]
    paths = paths or [simd.REFERENCE]
    rows = []
    for name, transform, pixels, peers in cases:
        convert = ours(transform, pixels)
        works = [memory_copy(pixels, convert()), *(on_path(path, convert) for path in paths)]
        for _, work, set_up in peers:
            works += [work, set_up or (lambda: None)]
        copy, *times = best_times(*works, repeats=5, clock=time.process_time)
        own, theirs = times[: len(paths)], np.reshape(times[len(paths) :], (-1, 2))
        speed = pixels[..., 0].size / own[0] / 1e6
        for (peer, *_), (total, set_up) in zip(peers, theirs, strict=True):
            ratios = [f"{(total - set_up) / seconds:.1f}×" for seconds in own]
            times_ms = [f"{seconds * 1e3:.0f}" for seconds in (total - set_up, own[0])]
            rows.append([name, peer, *times_ms, f"{speed:.0f}", *ratios, f"{own[0] / copy:.1f}×"])
    header = ["Work", "Peer", "Its ms", "Our ms", "Our Mpx/s"]
    print_table([*header, *(f"Lead, {path}" for path in paths), "Our time / a copy's"], rows)


def layouts_and_threads(photo):
    transform = wcsframe.Transform("srgb", PRESS)
    proof = wcsframe.Transform("srgb", PRESS, "srgb", intent="relative")
    rgba = np.dstack([photo, photo[..., :1]])
    planar = np.moveaxis(np.moveaxis(photo, -1, 0).copy(), 0, -1)
    inks, rgb, shown = transform.apply(photo), photo.copy(), rgba.copy()
    separations = {
        "RGB8 → CMYK8": ours(transform, photo),
        "into used memory (`out=`)": ours(transform, photo, out=inks),
        "from a BGR view": ours(transform, photo[..., ::-1].copy()[..., ::-1]),
        "from an RGBA view": ours(transform, rgba[..., :3]),
        "from planes": ours(transform, planar),
        "on two threads": ours(transform, photo, threads=2),
    }
    proofs = {
        "RGB8 → RGB8, into used memory": ours(proof, photo, out=rgb),
        "from RGBA into BGRA": ours(proof, rgba[..., :3], out=shown[..., 2::-1]),
        "on two threads": ours(proof, photo, out=rgb, threads=2),
    }
    rows = []
    for works in (separations, proofs):
        times = all_times(*works.values(), repeats=100)
        best, usual = times.min(axis=0), np.median(times, axis=0)
        for name, least, median in zip(works, best, usual, strict=True):
            speeds = f"{best[0] / least:.2f}×", f"{usual[0] / median:.2f}×"
            rows.append([name, f"{least * 1e3:.1f}", *speeds])
    print_table(["Work", "Best ms", "Speed, best against best", "Median against median"], rows)


def floor_cases(photo):
    """Each piece of work: its name, ours, LittleCMS's, and the least and the hoped-for lead."""
    to_screen = pillow(photo, DISPLAY_P3.read_bytes(), SRGB, ("RGB", "RGB"), RELATIVE)[1]
    for intent, floor, aim in (("icc-relative", 12, 20), ("perceptual", 7, 12)):
        transform = wcsframe.Transform(DISPLAY_P3, "srgb", intent=intent)
        yield f"Display P3 to sRGB, `{intent}`", ours(transform, photo), to_screen, floor, aim

    inks = wcsframe.Transform("srgb", PRESS, intent="icc-perceptual").apply(photo)
    theirs = pillow(inks, PRESS.read_bytes(), SRGB, ("CMYK", "RGB"), RELATIVE)[1]
    transform = wcsframe.Transform(PRESS, "srgb", intent="relative")
    yield "CMYK8 to RGB8", ours(transform, inks), theirs, 12, 20

    mask = partial(wcsframe.Transform("srgb", PRESS, intent="relative").gamut_mask, photo, 1)
    yield "`gamut_mask`, against its gamut alarm", mask, gamut_alarm(photo, SRGB, "RGB"), 5, 15


def against_floors(photo):
    paths, rows = vector_paths(), []
    for name, work, theirs, floor, aim in floor_cases(photo):
        work()
        works = [on_path(path, work) for path in paths]
        # The shortest work suffers most from noise, so each row gets about five seconds of turns.
        turns = max(4, round(5 / best_times(theirs, repeats=1, clock=time.process_time)[0]))
        peer, *own = best_times(theirs, *works, repeats=turns, clock=time.process_time)
        figures = [f"{peer / seconds:.1f}× ({seconds * 1e3:.0f} ms)" for seconds in own]
        rows.append([name, f"{peer * 1e3:.0f}", *figures, f"{floor}×", f"{aim}×"])
    header = ["A ready transform: speed over LittleCMS's", "Its ms", *paths, "Floor", "Aim"]
    print_table(header, rows)


def gamut_masks(photo):
    """A mask's first use includes making the transform, and so does LittleCMS's."""

    def first_and_later(make):
        start = time.process_time()
        work = make()
        work()
        return time.process_time() - start, *best_times(work, repeats=2, clock=time.process_time)

    def our_mask(source, pixels):
        return partial(wcsframe.Transform(source, PRESS, intent="relative").gamut_mask, pixels, 1)

    other_press = shared("icc/presses/SWOP2013C3_CRPC5.icc")
    inks = wcsframe.Transform("srgb", other_press, intent="icc-perceptual").apply(photo)
    for_rgb = first_and_later(partial(gamut_alarm, photo, SRGB, "RGB"))
    for_inks = first_and_later(partial(gamut_alarm, inks, other_press.read_bytes(), "CMYK"))
    rows = []
    for name, source, pixels, theirs in [
        ("RGB8", "srgb", photo, for_rgb),
        ("RGB16, against RGB8", "srgb", deepened(photo), for_rgb),
        ("float32, against RGB8", "srgb", photo / np.float32(255), for_rgb),
        ("CMYK8", other_press, inks, for_inks),
    ]:
        own = first_and_later(partial(our_mask, source, pixels))
        transform, some = wcsframe.Transform(source, PRESS, intent="relative"), pixels[::25, ::25]
        agreement = np.mean(transform.gamut_mask(some) == transform.check_gamut(some).outside)
        leads = [f"{a / b:.1f}× ({b * 1e3:.0f} ms)" for a, b in zip(theirs, own, strict=True)]
        rows.append([name, *leads, f"{agreement:.2%}"])
    print_table(["`gamut_mask`: speed over LittleCMS's", "First photo", "Ready", "Agrees"], rows)


def main():
    tables = {
        "floors": against_floors,
        "masks": gamut_masks,
        "rgb": lambda photo: against_peers(rgb_cases(photo)),
        "others": lambda photo: against_peers(other_cases(photo)),
        "layouts": layouts_and_threads,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", choices=[*tables, "all"], default="floors")
    chosen = np.atleast_1d(parser.parse_args().tables)
    photo = noisy_photo()
    for name, print_one in tables.items():
        if name in chosen or "all" in chosen:
            print_one(photo)


if __name__ == "__main__":
    main()
