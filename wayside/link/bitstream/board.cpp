// Clocks a decoded bitstream, with its 74HC165 and 74HC595 chains and the host's serial port.
//
// board.py starts this with the clocks in a serial bit, and sends one order on each line:
//
//   fit INPUT_CHIPS OUTPUT_CHIPS    drive POSITION LEVEL    cut WIRE LEVEL    press LEVEL
//   send HEX_BYTES                  run CLOCKS
//
// Only `run` is answered, by a line of the bytes received in hex, a semicolon, and
// "POSITION LEVEL CLOCK" for each change of an output. A position below PINS is 8 * chip + bit on
// a chain, and from PINS on it is a pin of the FPGA.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <deque>
#include <iostream>
#include <string>
#include <vector>

#include "Vboard.h"

namespace {

constexpr int CHIPS = 64, PINS = 8 * CHIPS, PIN_WORDS = 4, FLOATING = 2, WHOLE = -1;
// The wires that can be cut. INTO_IN + N is the one into SER of input chip N.
enum Wire { CLOCK, LATCH, ENABLE, OUT_DATA, OUT_RETURN, IN_DATA, INTO_IN, INTO_OUT = INTO_IN + CHIPS };

// In both chips bit 0 is stage A, which takes SER, and bit 7 is stage H, which feeds the next chip.
struct Hc165 { uint8_t parallel = 0xFF, stages = 0x5A; };
struct Hc595 { uint8_t stages = 0xA5, storage = 0x5A; int shown = -1; };  // junk at power-up

Vboard top;
uint64_t clocks;
std::string received, changes;

std::array<Hc165, CHIPS> inputs;
std::array<Hc595, CHIPS> outputs;
int input_chips, output_chips;
std::vector<int> cuts(INTO_OUT + CHIPS, WHOLE);  // the level at which a cut wire is left

bool across(int wire, bool level) { return cuts[wire] == WHOLE ? level : cuts[wire]; }

void tell(int position, int level) {
    changes += ' ' + std::to_string(position) + ' ' + std::to_string(level);
    changes += ' ' + std::to_string(clocks);
}

void shift_chains(bool data) {
    for (int chip = 0; chip < input_chips; chip++) {
        const bool fed = chip + 1 < input_chips ? inputs[chip + 1].stages >> 7 : data;
        inputs[chip].stages = inputs[chip].stages << 1 | across(INTO_IN + chip, fed);
    }
    for (int chip = output_chips - 1; chip >= 0; chip--) {
        const bool fed = chip ? outputs[chip - 1].stages >> 7 : data;
        outputs[chip].stages = outputs[chip].stages << 1 | across(INTO_OUT + chip, fed);
    }
}

void show_outputs(bool is_enabled) {
    for (int chip = 0; chip < output_chips; chip++) {
        const int shown = is_enabled ? outputs[chip].storage : -1, was = outputs[chip].shown;
        for (int bit = 0; shown != was && bit < 8; bit++)
            if (shown < 0 || was < 0 || (shown ^ was) >> bit & 1)
                tell(8 * chip + bit, shown < 0 ? FLOATING : shown >> bit & 1);
        outputs[chip].shown = shown;
    }
}

void run_chips() {
    static bool was_clock, was_latch = true, was_off = true;
    const bool clock = across(CLOCK, top.chain_clock), latch = across(LATCH, top.chain_latch);
    const bool is_off = across(ENABLE, top.chain_enable), is_stored = latch && !was_latch;
    for (int chip = 0; is_stored && chip < output_chips; chip++)
        outputs[chip].storage = outputs[chip].stages;
    if (clock && !was_clock) shift_chains(across(OUT_DATA, top.out_data));
    for (int chip = 0; !latch && chip < input_chips; chip++)  // the load needs no clock
        inputs[chip].stages = inputs[chip].parallel;
    if (is_stored || is_off != was_off) show_outputs(!is_off);
    was_clock = clock, was_latch = latch, was_off = is_off;
    top.in_data = across(IN_DATA, !input_chips || inputs[0].stages >> 7);
    top.out_return = across(OUT_RETURN, !output_chips || outputs[output_chips - 1].stages >> 7);
}

void watch_pins() {
    static std::array<uint32_t, PIN_WORDS> shown;
    for (int word = 0; word < PIN_WORDS; word++) {
        const uint32_t levels = top.pins_out[word], changed = clocks ? levels ^ shown[word] : ~0u;
        for (int bit = 0; changed && bit < 32; bit++)
            if (changed >> bit & 1) tell(PINS + 32 * word + bit, levels >> bit & 1);
        shown[word] = levels;
    }
}

// The serial port keeps the host's own baud rate, whatever the gateware does.
double clocks_a_bit;
std::deque<bool> to_board;

void run_serial() {
    static double sending, receiving;
    static int slot = -1, byte;
    top.rx = to_board.empty() || to_board.front();
    if (!to_board.empty() && ++sending >= clocks_a_bit) sending -= clocks_a_bit, to_board.pop_front();

    if (slot < 0 && top.tx) return;
    if (slot < 0) slot = 0, receiving = clocks_a_bit / 2;
    if (++receiving < clocks_a_bit) return;
    receiving -= clocks_a_bit;
    if (slot++ < 9) {
        byte = byte >> 1 | top.tx << 7;
        return;
    }
    char hex[3];
    std::snprintf(hex, sizeof hex, "%02x", byte & 0xFF);
    if (top.tx) received += hex;  // a byte with no stop bit is dropped
    slot = -1;
}

void run(long count) {
    for (; count > 0; count--, clocks++) {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        run_chips();
        watch_pins();
        run_serial();
    }
    std::cout << received << ';' << changes << std::endl;
    received.clear(), changes.clear();
}

void drive(int position, bool level) {
    if (position < PINS) {
        uint8_t& levels = inputs[position / 8].parallel;
        levels = (levels & ~(1 << position % 8)) | level << position % 8;
    } else {
        uint32_t& levels = top.pins_in[(position - PINS) / 32];
        levels = (levels & ~(1u << position % 32)) | uint32_t{level} << position % 32;
    }
}

void send(const std::string& hex) {
    for (size_t at = 0; at + 1 < hex.size(); at += 2) {
        const int slots = std::stoi(hex.substr(at, 2), nullptr, 16) << 1 | 1 << 9;
        for (int slot = 0; slot < 10; slot++) to_board.push_back(slots >> slot & 1);
    }
}

}  // namespace

int main(int, char** arguments) {
    clocks_a_bit = std::stod(arguments[1]);
    top.rx = 1;
    std::string order, text;
    for (long first, second; std::cin >> order;) {
        if (order == "run" && std::cin >> first) run(first);
        if (order == "send" && std::cin >> text) send(text);
        if (order == "press" && std::cin >> first) top.pressed = first;
        if (order == "drive" && std::cin >> first >> second) drive(first, second);
        if (order == "cut" && std::cin >> first >> second) cuts.at(first) = second;
        if (order == "fit") std::cin >> input_chips >> output_chips;
    }
}
