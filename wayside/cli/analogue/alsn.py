from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from synth.errors import InputError
from synth.support.file_kinds import require_suffix
from synth.support.files import write_atomically
from synth.support.units import format_time, parse_frequency, parse_quantity
from wayside.cli.shared import SetOption, assignments
from wayside.languages import Language, Translator
from wayside.progress import Meter

if TYPE_CHECKING:
    from wayside.analogue.alsn_receiver import Reception
    from wayside.analogue.alsn_sweep import Sweep, Transmission

_CYCLES_TO_DECODE = 5
_MAX_SAMPLES = 30_000_000


def _option(*names: str, metavar: str, help: str, panel: str = "The code") -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def _file(name: str, help: str) -> Any:
    return _option(name, metavar="FILE", help=help, panel="What to write")


def alsn(
    code: Annotated[str, _option(metavar="NAME", help="green, yellow or red-yellow.")] = "green",
    carrier: Annotated[str, _option(metavar="FREQUENCY", help="25Hz, 50Hz or 75Hz.")] = "50Hz",
    transmitter: Annotated[int, _option(metavar="5|7", help="КПТШ-5 or КПТШ-7.")] = 5,
    cycles: Annotated[int, _option(metavar="N", help="How many cycles.")] = 6,
    current: Annotated[str, _option(metavar="AMPERES", help="RMS, in the rails.")] = "5A",
    faults: Annotated[
        list[str] | None,
        _option("--fault", metavar="NAME", help="A fault of the transmitter, such as gap_filled."),
    ] = None,
    settings: SetOption = None,
    interference: Annotated[
        str | None, _option(metavar="KIND", help="harmonics or impulses.", panel="Interference")
    ] = None,
    snr: Annotated[
        float | None,
        _option(
            metavar="RATIO", help="The code's peak over its; by default 1.", panel="Interference"
        ),
    ] = None,
    seed: Annotated[
        int, _option(metavar="N", help="Chooses its phases or moments.", panel="Interference")
    ] = 1,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Find the ratio at which the gap or the aspect fails.")
    ] = False,
    wav: Annotated[Path | None, _file("--wav", "The current as 16-bit mono sound.")] = None,
    csv: Annotated[Path | None, _file("--csv", "The current as seconds and amperes.")] = None,
    plot: Annotated[Path | None, _file("--plot", "Each stage, as .png, .svg or .pdf.")] = None,
    rate: Annotated[
        int, _option(metavar="N", help="Samples a second, in WAV and CSV.", panel="What to write")
    ] = 8000,
    language: Annotated[
        Language, typer.Option("--lang", help="The plot's language.")
    ] = Language.EN,
) -> None:
    """Write an ALSN code on its carrier, and show what a locomotive's receiver makes of it.

    Example: wayside alsn --code yellow --carrier 75Hz --wav yellow.wav --plot yellow.png
    """
    from wayside.analogue import alsn_code, alsn_sweep
    from wayside.analogue.waveform_files import csv_text, wav_bytes

    require_suffix(wav, ".wav")
    require_suffix(csv, ".csv")
    if plot:
        from wayside.analogue import plots

        plots.require_picture(plot)
    if (hertz := parse_frequency(carrier, place="--carrier")) not in alsn_code.CARRIERS:
        raise InputError("an ALSN carrier is 25Hz, 50Hz or 75Hz", place="--carrier")
    if interference is None and (sweep or snr is not None):
        cure = "Add --interference harmonics, or --interference impulses."
        raise InputError("there is no interference to measure the code against", cure=cure)
    if not 0.001 <= (ratio := 1.0 if snr is None else snr) <= 1e6 or seed < 0:
        raise InputError("--snr is from 0.001 to 1000000, and --seed is not negative")
    if "carrier" in (times := assignments(settings)):
        raise InputError("the carrier is not set here", place="--set", cure="Use --carrier.")
    keyed = alsn_code.keying(code, cycles, faults or (), transmitter, times)
    if not 2000 <= rate <= 192_000 or keyed.cycle * cycles * max(rate, 8000) > _MAX_SAMPLES * 1000:
        cure = f"A file holds at most {_MAX_SAMPLES:,} samples."
        raise InputError("the rate must be from 2000 to 192000", place="--rate", cure=cure)
    if sweep and cycles < _CYCLES_TO_DECODE:
        raise InputError(f"the decoder needs {_CYCLES_TO_DECODE} cycles", place="--cycles")
    sent = alsn_sweep.Transmission(keyed, int(hertz), _amperes(current), interference, seed)
    heard, swept = sent.received(ratio), None
    print(*_reception_lines(sent, heard), sep="\n")
    if sweep:
        with Meter("Ratios", len(alsn_sweep.RATIOS)) as meter:
            swept = alsn_sweep.sweep(sent, meter.advance)
        print(*_sweep_lines(sent, swept), sep="\n")
    if wav:
        sound, full_scale = wav_bytes(sent.current(ratio, rate), rate)
        write_atomically(wav, sound)
        print(f"Wrote {wav}. Its full scale stands for {full_scale:.3g} A.")
    if csv:
        columns = {"time_s": alsn_code.sample_times(keyed, rate)}
        write_atomically(csv, csv_text(columns | {"current_A": sent.current(ratio, rate)}))
        print(f"Wrote {csv}.")
    if plot:
        plots.save(plots.alsn_figure(sent, heard, swept, Translator(language)), plot)
        print(f"Wrote {plot}.")


def _amperes(written: str) -> float:
    units = dict.fromkeys(("a", "а"), Fraction(1))
    amperes = parse_quantity(written, units, what="current", example="2A", place="--current")
    if not 0 < amperes <= 1000:
        raise InputError("the current must be above zero, and at most 1000A", place="--current")
    return float(amperes)


def _reception_lines(sent: "Transmission", heard: "Reception") -> list[str]:
    from wayside.analogue.alsn_receiver import pass_band

    keyed, (low, high) = sent.keyed, pass_band(sent.carrier)
    lines = [
        f"Code {keyed.code} on {sent.carrier} Hz: "
        f"{keyed.cycles} cycles of {format_time(keyed.cycle)}.",
        f"The receiver's filter passes {low:.1f} to {high:.1f} Hz.",
    ]
    if heard.first_gaps:
        gaps = " to ".join(dict.fromkeys(f"{x(heard.first_gaps):.1f}" for x in (min, max)))
        verdict = "within" if heard.is_gap_right else "OUTSIDE"
        lines.append(f"The first gap is {gaps} ms, which is {verdict} 120 to 180 ms.")
    changes = "".join(f", then {name} from {format_time(time)}" for time, name in heard.aspects[1:])
    remark = "" if heard.is_aspect_right else " That is WRONG."
    if keyed.cycles < _CYCLES_TO_DECODE and not changes:
        remark = f" It needs {_CYCLES_TO_DECODE} cycles to change."
    return [*lines, f"The cab signal shows {heard.aspects[0][1]}{changes}.{remark}"]


def _sweep_lines(sent: "Transmission", swept: "Sweep") -> list[str]:
    from wayside.analogue.alsn_sweep import PUBLISHED, RATIOS

    def words(limit: float) -> str:
        if limit > RATIOS[0]:
            return f"is wrong even at a signal-to-noise ratio of {RATIOS[0]:g}"
        if not limit:
            return f"stays right down to a signal-to-noise ratio of {RATIOS[-1]:g}"
        return f"fails below a signal-to-noise ratio of {limit:.2g}"

    lines = [f"The first gap {words(swept.gap_limit)}."] if sent.keyed.has_first_gap else []
    lines.append(f"The aspect {words(swept.aspect_limit)}.")
    if published := PUBLISHED.get((sent.noise or "", sent.carrier)):
        lines.append(f"The published threshold is {published}, for noise of an unknown amplitude.")
    return lines
