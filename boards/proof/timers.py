"""The obligations that timers count as `synth.timer` says, proved apart from their automata."""

from collections.abc import Mapping

from boards.proof.obligation import NAME, Obligation
from gateware.timer import ScannedTimer, Timer
from synth.support.units import format_time
from synth.timer import CLEAR, DOWN, UP

_CLAIMS = ("it counts ticks up and down, holds and clears", "each mark is reached on its count")


def _next_count(full: str) -> str:
    return (
        f"mode == {CLEAR} ? 0 : mode == {UP} && tick && !({full}) ? count + 1 : "
        f"mode == {DOWN} && tick && count > 0 ? count - 1 : count"
    )


def _explain(claim: int, seen: Mapping[str, int]) -> str:
    return ", ".join(f"{name.removeprefix('was_')} = {value}" for name, value in seen.items())


def _obligation(
    timer: Timer | ScannedTimer, subject: str, free: str, body: list[str]
) -> Obligation:
    top = len(timer.count) - 1
    ports = ", ".join(f".{port}({port})" for port in ("clk", *timer.ports))
    lines = [
        f"module {NAME} (input clk, input [1:0] mode, input tick, {free},",
        "  output [1:0] failed, output starts_wrong);",
        f"reg [{top}:0] was_count, expected; reg [1:0] was_mode; reg was_tick;",
        *body,
        f"{timer.module_name} subject ({ports});",
        "always @(posedge clk) begin was_count <= count; was_mode <= mode; was_tick <= tick; end",
        "endmodule",
    ]
    shown = ("was_count", "was_mode", "was_tick", "expected")
    return Obligation(subject, _CLAIMS, "\n".join(lines), shown, _explain)


def timer_obligation(timer: Timer) -> Obligation:
    longest = max(timer.marks)
    reached = ", ".join(f"count >= {mark}" for mark in reversed(timer.marks))
    body = [
        f"wire [{len(timer.count) - 1}:0] count; wire [{len(timer.marks) - 1}:0] reached;",
        "reg misread;",
        "always @(posedge clk) begin",
        f"  expected <= restart ? 0 : !step ? count : {_next_count(f'count >= {longest}')};",
        f"  misread <= reached != {{{reached}}};",
        "end",
        "assign failed = {misread, count != expected};",
        "assign starts_wrong = count != 0;",
    ]
    subject = f"timer for {', '.join(map(format_time, timer.marks))} as mapped to iCE40 cells"
    return _obligation(timer, subject, "input step, input restart", body)


def scanned_timer_obligation(timer: ScannedTimer) -> Obligation:
    bits = f"[{len(timer.count) - 1}:0]"
    body = [
        f"wire {bits} next_count; wire reached; reg {bits} counted; reg misread;",
        "always @(posedge clk) begin",
        f"  expected <= {_next_count('full')};",
        "  counted <= next_count;",
        "  misread <= reached != (count >= mark);",
        "end",
        "assign failed = {misread, counted != expected};",
        "assign starts_wrong = 0;",
    ]
    free = f"input full, input {bits} count, input {bits} mark"
    return _obligation(timer, "the scanner's timer as mapped to iCE40 cells", free, body)
