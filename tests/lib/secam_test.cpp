// SECAM, from a generator that shares nothing with the library's.
#include "chain.hpp"
#include "cvbs/detect/capture_reader.hpp"
#include "cvbs/generate/patterns.hpp"
#include "cvbs/playout/frame_synchroniser.hpp"

namespace cvbs::test {
namespace {

struct SecamSource {
  double shift_mhz = 0;     ///< Of both rest frequencies.
  bool on_crystal = false;  ///< They do not move with the line rate, as in MESECAM.
  bool has_porch = true;
  bool identifies = false;
  Signal signal = Signal::composite;
  double rate_hz = 17e6;
};

/// (1 + s × zero) / (1 + s × pole), by the bilinear transform. Times are in samples.
struct Shelf {
  double zero, pole;
  std::complex<double> in, out;

  std::complex<double> operator()(std::complex<double> next) {
    out = ((1 + 2 * zero) * next + (1 - 2 * zero) * in - (1 - 2 * pole) * out) / (1 + 2 * pole);
    in = next;
    return out;
  }
};

/// Dr or Db, in units of deviation.
double colour_difference(const Line& line, double us) {
  double sum = 0;
  for (int bar = 0; bar < bar_count; ++bar) {
    const auto [y, cb, cr] = bar_colour(bar);
    sum += (line.v_inverted ? 1.505 * 1.772 * cb : -1.902 * 1.402 * cr) *
           smooth_pulse(us, 12 + 6 * bar, 18 + 6 * bar, 0.8);
  }
  return sum;
}

void add_subcarrier(Capture& made, const Line& line, double zero_h_us, const SecamSource& source) {
  const bool identifies = source.identifies && (line.number % 313 >= 7 && line.number % 313 <= 15);
  if (line.luma == 0 && !identifies) {
    return;
  }
  const double per_us = made.format.samples_per_us();
  const double speed = 64 / line.length_us;
  const double per_radian = per_us / radians_per_cycle;
  Shelf emphasis{per_radian / 0.085, per_radian / 0.255, {}, {}};
  Shelf bell{32 / 4.286 * per_radian, 2.52 / 4.286 * per_radian, {}, {}};
  double cycles = 0.37 * line.number;
  const int channels = made.format.channels();
  for (auto i = made.index(zero_h_us) / channels; i < made.index(zero_h_us + 63) / channels; ++i) {
    const double time_us = static_cast<double>(i) / per_us;
    const double us = (time_us - zero_h_us) * speed;
    const double sweep = (line.v_inverted ? -1.52 : 1.25) * std::clamp((us - 10) / 16, 0.0, 1.0);
    const double units = emphasis(identifies ? sweep : colour_difference(line, us)).real();
    const double mhz = std::clamp(line.v_inverted ? 4.25 + 0.23 * units : 4.40625 + 0.28 * units, 3.9, 4.756);
    cycles += (mhz - 4.286) / per_us;
    const double carrier_mhz = 4.286 * (source.on_crystal ? 1 : speed) + source.shift_mhz;
    const double gate = smooth_pulse(us, source.has_porch ? 5.6 : 10.3, 62.5, 0.3);
    made.samples[i * channels + made.format.chroma_channel()] +=
        static_cast<float>(0.115 * gate * (bell(phasor(cycles)) * phasor(carrier_mhz * (time_us - zero_h_us))).real());
  }
}

Capture secam_capture(Script script, const SecamSource& source = {}) {
  Capture made = capture(script.monochrome(), source.rate_hz, source.signal);
  made.format.standard = &standard_for(StandardId::secam);
  for (std::size_t i = 0; i < script.lines.size(); ++i) {
    add_subcarrier(made, script.lines[i], made.zero_h_us[i], source);
  }
  return made;
}

Script lines_625(int frames = 2) { return broadcast(StandardId::pal, frames); }

/// The worst error of any bar in these rows, in 8-bit codes.
double bar_error(const Picture& picture, int first_row = 4, int end_row = 560, int band_rows = 1) {
  double worst = 0;
  for (int row = first_row; row + band_rows <= end_row; row += band_rows) {
    for (int bar = 0; bar < bar_count - 1; ++bar) {
      const int x = static_cast<int>((15.5 + 6 * bar) * 13.5) - 132;
      for (int plane = 0; plane < 3; ++plane) {
        double sum = 0;
        for (int down = 0; down < band_rows; ++down) {
          sum += picture.mean(plane, row + down, x - 12, x + 12);
        }
        const double truth = bar_colour(bar)[plane];
        worst = std::max(worst, std::abs(sum / band_rows - (plane == 0 ? 16 + 219 * truth : 128 + 224 * truth)));
      }
    }
  }
  return worst;
}

TEST(Secam, BarsAreRightAsCompositeAndAsSVideo) {
  for (const Signal signal : {Signal::composite, Signal::y_c}) {
    const Decoded decoded = decode(secam_capture(lines_625(), {.signal = signal, .rate_hz = 27e6}));
    ASSERT_EQ(decoded.pictures.size(), 2U);
    EXPECT_LT(bar_error(decoded.pictures[0]), 3);
    EXPECT_EQ(decoded.locked.doubts, "");
    EXPECT_LT(worst_error(decoded.locked.whole_fields("dr-rest-error"), 0), 500);
    EXPECT_LT(worst_error(decoded.locked.whole_fields("burst-amplitude"), 0.23), 0.01);
    EXPECT_TRUE(decoded.locked.values("subcarrier-error").empty());
    EXPECT_EQ(decoded.locked.whole_fields<int>("field"), (std::vector{1, 2, 3, 4}));
    for (const Block& frame : decoded.framed.blocks) {
      EXPECT_TRUE(frame.metadata->damage.empty());
    }
  }
}

TEST(Secam, EachLinesZeroComesFromItsPorch) {
  for (const bool on_crystal : {false, true}) {
    const Script script = lines_625().speed(1.004).wow(5, 25);
    const Decoded decoded = decode(secam_capture(script, {.shift_mhz = 0.03, .on_crystal = on_crystal}));
    EXPECT_LT(bar_error(decoded.pictures.at(1)), 4);
    const double error_hz = 30e3 + (on_crystal ? 0 : 0.004 * 4.286e6);
    EXPECT_LT(worst_error(decoded.locked.whole_fields("db-rest-error"), error_hz), 3e3);
  }
}

TEST(Secam, LostPorchesCannotSwapRedAndBlue) {
  Capture made = secam_capture(lines_625().tape(6));
  for (int line = 100; line < 104; ++line) {
    made.fill(made.time_us(1, line) + 5.3, made.time_us(1, line) + 8.5, 0);
  }
  // Two porches that say the opposite.
  for (const int line : {200, 201}) {
    std::ranges::copy(made.between(made.time_us(1, line + 3) + 5, made.time_us(1, line + 3) + 9),
                      made.between(made.time_us(1, line) + 5, made.time_us(1, line) + 9).begin());
  }
  const Decoded decoded = decode(made);
  for (int line = 23; line <= 310; ++line) {
    ASSERT_EQ(decoded.framed.blocks.at(1).metadata->lines[line - 1].is(LineRecord::v_inverted),
              made.script.at(1, line).v_inverted)
        << line;
  }
  EXPECT_LT(bar_error(decoded.pictures.at(1)), 8);
}

TEST(Secam, ASlipInTheSequenceIsFollowedFromItsFirstLine) {
  const Script script = lines_625().each([](Line& line) { line.v_inverted ^= line.frame == 1 && line.number >= 150; });
  EXPECT_LT(bar_error(decode(secam_capture(script)).pictures.at(1)), 4);
}

TEST(Secam, FieldIdentificationServesWhereThePorchIsBlank) {
  const Decoded decoded = decode(secam_capture(lines_625(), {.has_porch = false, .identifies = true}));
  EXPECT_LT(bar_error(decoded.pictures.at(1)), 8);
}

TEST(Secam, ColourIsOffWithNoSubcarrier) {
  const Script script = lines_625().each([](Line& line) { line.luma = line.frame == 0 ? line.luma : 0; });
  const Decoded decoded = decode(secam_capture(script).noise(0.03));
  const std::vector<LineRecord>& lines = decoded.framed.blocks.at(1).metadata->lines;
  EXPECT_EQ(
      std::count_if(lines.begin() + 30, lines.end(), [](const LineRecord& line) { return line.burst_amplitude > 0; }),
      0);
  EXPECT_GT(decoded.framed.blocks.at(0).metadata->lines[30].burst_amplitude, 0.1);
}

/// The part of the bars' rows in which Cb or Cr is 35 codes off, over 0.6 µs.
double streaks(const Picture& picture) {
  double count = 0;
  for (int row = 20; row < 520; ++row) {
    for (int bar = 1; bar < 7; ++bar) {
      const int x = (16 + 6 * bar) * 27 / 2 - 132;
      for (const int plane : {1, 2}) {
        count += std::abs(picture.mean(plane, row, x - 4, x + 4) - 128 - 224 * bar_colour(bar)[plane]) > 35 ? 1 : 0;
      }
    }
  }
  return count / (500 * 6 * 2);
}

TEST(Secam, NoiseStreaksLaterThanInAPlainDiscriminator) {
  const Capture made = secam_capture(lines_625(1)).noise(0.14);
  const double plain = streaks(decode(made, {.decoder = {.comb = Comb::one_d}}).pictures.at(0));
  EXPECT_GT(plain, 0.002);
  EXPECT_LT(streaks(decode(made).pictures.at(0)), plain / 4);
}

TEST(Secam, HueTurnsAsInPal) {
  const auto blue_bar = [](const Capture& made) {
    const Picture picture = decode(made, {.decoder = {.hue_degrees = 20, .saturation = 0.8}}).pictures.at(0);
    return std::complex(picture.mean(1, 100, 550, 570), picture.mean(2, 100, 550, 570));
  };
  EXPECT_LT(std::abs(blue_bar(secam_capture(lines_625(1))) - blue_bar(capture(lines_625(1)))), 3);
}

std::vector<Identity> identities_of(const std::vector<float>& samples, const Hints& given) {
  std::vector<Identity> found;
  Collected output;
  CaptureReader reader(given, {}, output, {[&](const Identity& identity, double) { found.push_back(identity); }});
  reader.push(bytes_of_floats(samples));
  reader.finish();
  return found;
}

TEST(Secam, ItIsFoundAndFollowedInMidStream) {
  const std::vector<float> secam = secam_capture(lines_625(3)).noise(0.01).samples;
  const std::vector<float> pal = capture(lines_625(3)).noise(0.01).samples;
  std::vector<float> all;
  for (const auto* part : {&pal, &secam, &pal}) {
    all.insert(all.end(), part->begin(), part->end());
  }
  std::vector<StandardId> standards;
  for (const Identity& identity : identities_of(all, {.format = SampleFormat::f32le})) {
    standards.push_back(identity.standard);
  }
  EXPECT_EQ(standards, (std::vector{StandardId::pal, StandardId::secam, StandardId::pal}));
  EXPECT_NE(identities_of(secam, {.standard = StandardId::pal}).at(0).doubt.find("that of secam"), std::string::npos);
}

TEST(Secam, TheSynchroniserPassesItOrMendsItsSequence) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::secam), Timing::framed);
  const Block frame = decode(secam_capture(lines_625(), {.identifies = true})).framed.blocks.at(0);
  Collected output;
  FrameSynchroniser synchroniser(format, output);
  synchroniser.store(frame, {});
  std::vector<Block> shown{synchroniser.show(0, 4e7, nullptr, {}), synchroniser.show(4e7, 8e7, nullptr, {}),
                           synchroniser.show(8e7, 12e7, nullptr, {.h_offset_samples = 4, .v_offset_lines = 1})};
  EXPECT_EQ(shown[0].samples.data(), frame.samples.data());
  // What was line 9's identification now belongs on lines 8 and 10.
  EXPECT_EQ(shown[1].samples[7 * 1135 + 600], frame.samples[8 * 1135 + 600]);
  for (Block& block : shown) {
    block.metadata.reset();
  }
  const Decoded again = decode(StreamFormat{.standard = format.standard, .rate = format.rate}, shown);
  EXPECT_EQ(again.locked.values<int>("field"), (std::vector{1, 2, 3, 4, 1, 2}));
  for (const Picture& picture : again.pictures) {
    EXPECT_LT(bar_error(picture, 6), 6);
  }
}

}  // namespace
}  // namespace cvbs::test
