// The parsers of headers and tables, and the competition between readings of bare bytes.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <random>

#include "chain.hpp"
#include "cvbs/capture/adc_meter.hpp"
#include "cvbs/capture/container.hpp"
#include "cvbs/capture/pcm_header.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/detect/capture_reader.hpp"
#include "cvbs/detect/non_video.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::test {
namespace {

Bytes bytes_in(std::string_view text) { return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()}; }

std::vector<std::uint8_t> packed_wave(SampleFormat format, std::size_t header,
                                      const std::function<double(double)>& wave) {
  std::vector<float> samples(1 << 17);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = static_cast<float>(wave(static_cast<double>(i)));
  }
  std::vector<std::uint8_t> bytes(header + packing_of(format).bytes_for(std::ssize(samples)), 7);
  pack_samples(samples, format, &bytes[header]);
  return bytes;
}

TEST(WordFinder, FindsWidthOrderAndFirstByteOfAnyWaveform) {
  using enum SampleFormat;
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.003);
  for (const SampleFormat format :
       {u8, s16le, s16be, s24le, s24be, s32le, s32be, f32le, f32be, f64le, f64be, packed10, u12le, u12be}) {
    const std::size_t header = random() % 50;
    const double tone = std::uniform_real_distribution(0.05, 0.45)(random);
    const auto guesses = guess_words(
        packed_wave(
            format, header,
            [&](double i) { return 0.4 * phasor(i / 1820).real() + 0.2 * phasor(tone * i).real() + noise(random); }),
        {});
    ASSERT_EQ(guesses.size(), 1U) << name_of(format);
    EXPECT_EQ(guesses[0].layout.format, format) << name_of(format);
    EXPECT_EQ(guesses[0].layout.offset, header % packing_of(format).bytes) << name_of(format);
  }
}

TEST(NonVideo, CallsOnlyNoiseNoiseAndOnlyACarrierRf) {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.05);
  const auto says = [](const char* word, SampleFormat format, const std::function<double(double)>& wave) {
    return describe_non_video(packed_wave(format, 0, wave)).find(word) != std::string::npos;
  };
  const auto sound = [&](double i) { return 0.5 * phasor(i / 300).real() + noise(random) / 10; };
  for (const SampleFormat format : {SampleFormat::u8, SampleFormat::s16le, SampleFormat::s24be, SampleFormat::f64le}) {
    EXPECT_TRUE(says("noise", format, [&](double) { return noise(random); })) << name_of(format);
    EXPECT_TRUE(says("RF", format, [&](double i) { return 0.5 * phasor(0.21 * i + sound(i)).real(); }))
        << name_of(format);
    EXPECT_FALSE(says("noise", format, sound) || says("RF", format, sound)) << name_of(format);
  }
}

std::optional<StatedLayout> npy_with(const std::string& dictionary) {
  const std::optional<PcmHeader> header = read_pcm_header(
      bytes_in(std::string("\x93NUMPY\1\0", 8) + static_cast<char>(dictionary.size()) + '\0' + dictionary));
  return header ? std::optional(header->layout) : std::nullopt;
}

TEST(WordFinder, ABlueScreenAtAMultipleOfTheSubcarrierHasNoRoughLanes) {
  for (const int samples_a_cycle : {4, 6, 8, 12}) {
    std::vector<std::uint8_t> codes(20000);
    std::vector<std::uint8_t> words;
    std::mt19937 random(1);
    for (std::size_t i = 0; i < codes.size(); ++i) {
      codes[i] = static_cast<std::uint8_t>(100 + 45 * phasor(static_cast<double>(i) / samples_a_cycle).imag() +
                                           static_cast<double>(random() % 3));
      words.insert(words.end(), {static_cast<std::uint8_t>(random()), codes[i]});
    }
    EXPECT_FALSE(has_rough_lanes(codes, {.format = SampleFormat::u8})) << samples_a_cycle;
    EXPECT_TRUE(has_rough_lanes(words, {.format = SampleFormat::u8})) << samples_a_cycle;
  }
}

TEST(NpyHeader, ReadsNumpysShapesAndRefusesThoseOutOfTimeOrder) {
  const auto header = [](const char* type, const char* transposed, const char* shape) {
    return fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': ({}), }}\n", type, transposed, shape);
  };
  const StatedLayout plain = npy_with(header(">i2", "False", "900000,")).value();
  EXPECT_EQ(plain.format, SampleFormat::s16be);
  EXPECT_EQ(plain.offset, 10 + header(">i2", "False", "900000,").size());
  EXPECT_EQ(npy_with(header("|u1", "False", "900000, 2")).value().channels, 2);
  EXPECT_EQ(npy_with(header("<f8", "True", "2, 900000")).value().channels, 2);
  EXPECT_EQ(npy_with(header("<f4", "False", "1, 525, 1820")).value().channels, 1);
  EXPECT_EQ(npy_with(header("<c8", "False", "900000,")).value().channels, 2);
  for (const std::string& wrong : {header("<f4", "False", "2, 900000"), header("<f4", "True", "525, 1820"),
                                   header("<U8", "False", "9,"), std::string("{}")}) {
    EXPECT_THROW(npy_with(wrong), InputError) << wrong;
  }
}

struct Table {
  explicit Table(const std::string& text, std::size_t piece = 1000) {
    const std::unique_ptr<ContainerReader> reader = open_container(bytes_in(text));
    if (!reader) {
      throw std::runtime_error("this is not taken for a table");
    }
    for (std::size_t at = 0; !reader->is_closed(); at += piece) {
      at < text.size() ? reader->push(bytes_in(std::string_view(text).substr(at, piece))) : reader->close();
      while (const std::optional<SampleRun> run = reader->next()) {
        const auto* values = reinterpret_cast<const float*>(run->bytes.data());
        samples.insert(samples.end(), values, values + run->bytes.size() / sizeof(float));
      }
    }
    layout = reader->layout().value();
    for (const std::string& doubt : reader->take_doubts()) {
      doubts += doubt;
    }
  }

  StatedLayout layout;
  std::vector<float> samples;
  std::string doubts;
};

double volts_at(int row) { return std::round(500 * phasor(row / 97.0).imag()) / 1000; }

/// `row` is given the sample's number, its time in seconds and in ms, and its volts.
std::string table_of(const std::string& titles, const char* row, char point = '.', double rate_hz = 25e6) {
  std::string rows;
  for (int i = 0; i < 12000; ++i) {
    rows += fmt::format(fmt::runtime(row), i, i / rate_hz - 1e-4, 1e3 * i / rate_hz, volts_at(i));
  }
  std::ranges::replace(rows, '.', point);
  return titles + rows;
}

TEST(TableReader, GivesTheSameSamplesAndRateHoweverTheTableWasSaved) {
  for (const std::string& text :
       {table_of("TIME,CH1\n", "{1:.8e},{3}\n"), table_of("", "{1:.4e},{3}\n") + "End of data",
        table_of("\xEF\xBB\xBFModel;X 1000\r\n\r\nt;u\r\n", "{1:.9f};{3:.3f}\r\n", ','),
        table_of("Time\tChannel A\n(ms)\t(V)\n\n", "{2:.5f}\t{3:+.2E}\n", ','),
        table_of("X,CH1,Start,Increment,\nSequence,Volt,-6e-3,4e-08\n", "{0},{3},\n"),
        table_of("#Sample rate: 25 MHz\nvolts\n", "{3:.3f}\r", ','),
        table_of("Sample Interval,CH1:0.00000004\n", "{3:.3f}\n"),
        table_of("\"u\",\"t\"\n", "\"{3:.3f}\",\"{1:.9f}\"\n", ','), table_of("% n t u\n", "  {0}   {1:.9f} {3:.3f}\n"),
        table_of("Ger\xE4t\r\nt\tu\r\n", "{1:.9f}\t{3}\r\n"), table_of("t,u\n", "{1:.9f}, {3}\n")}) {
    SCOPED_TRACE(text.substr(0, 60));
    const Table table(text, 333);
    EXPECT_EQ(table.layout.rate_hz, 25e6);
    EXPECT_EQ(table.doubts, "");
    ASSERT_EQ(table.samples.size(), 12000U);
    for (int i = 0; i < 12000; ++i) {
      ASSERT_NEAR(table.samples[i], volts_at(i), 1e-6) << i;
    }
  }
}

TEST(TableReader, ReducesAFastRateAndRefusesOnePastItsLimits) {
  // A tone of 1/97 of the rate is 10 MHz, which passes. One of 1 GHz must not.
  const Table table(table_of("", "{1:.9e},{3}\n", '.', 1e9));
  EXPECT_EQ(table.layout.rate_hz, 125e6);
  for (std::size_t i = 0; i < table.samples.size(); ++i) {
    ASSERT_NEAR(table.samples[i], 0.5 * phasor((8.0 * static_cast<double>(i) + 39.5) / 97).imag(), 2e-3);
  }
  std::string ripple;
  for (int i = 0; i < 12000; ++i) {
    ripple += fmt::format("{:.6e},{:.4f}\n", i / 5e9, phasor(0.2 * i).real());
  }
  EXPECT_LT(std::ranges::max(Table(ripple).samples), 1e-3);
  EXPECT_THROW(Table(table_of("", "{1:.9e},{3}\n", '.', 6e9)), InputError);
  EXPECT_THROW(Table(table_of("", "{1:.9e},{3}\n", '.', 5e6)), InputError);
  EXPECT_THROW(Table(table_of("", "{1:.9e},{3}\n") + std::string(9000, '1')), InputError);
}

TEST(TableReader, NamesTheLineOfAMissingRowAndOfAnUnreadableCell) {
  std::string text = table_of("t,u\n", "{1:.9f},{3:+.3f}\n");
  const std::size_t row = text.find("\n0.000100000,") + 1;
  EXPECT_NE(Table(std::string(text).erase(row, 19)).doubts.find("jumps at line 5002"), std::string::npos);
  EXPECT_NE(Table(text.replace(row + 12, 6, "inf")).doubts.find("line 5002 has no number"), std::string::npos);
}

TEST(AdcRange, FindsTheEndsOfAnAdcThatDoesNotFillItsWords) {
  struct Case {
    SampleFormat format;
    int lowest, highest, bits;
  };
  for (const auto& [format, lowest, highest, bits] : {Case{SampleFormat::s16le, -32768, 32704, 16},
                                                      {SampleFormat::s16le, -2048, 2047, 12},
                                                      {SampleFormat::s16le, 0, 1023, 10},
                                                      {SampleFormat::u16le, 0, 16383, 14}}) {
    std::vector<std::uint16_t> words(100, static_cast<std::uint16_t>(highest / 2));
    std::fill_n(words.begin(), 3, lowest);
    std::fill_n(words.rbegin(), 7, highest);
    for (const float gain : {1.0F, -1.0F}) {
      std::vector<float> samples(words.size());
      SampleLayout{format}.unpack(reinterpret_cast<const std::uint8_t*>(words.data()), {.gain = gain}, samples);
      AdcRange range(format, gain < 0);
      const AdcLevels levels = range.survey(samples);
      EXPECT_EQ(std::tuple(range.bits(), levels.range.below, levels.range.above), std::tuple(bits, 3, 7)) << highest;
      EXPECT_NEAR(range.survey(std::span(samples).subspan(10, 50)).headroom(), lowest < 0 ? 0.25 : 0.5, 0.002);
    }
  }
}

TEST(AdcMeter, HearsOfAShortOverloadWhereverItIsAndHoweverTheSamplesAreCut) {
  constexpr std::size_t overload = 400'000;  // 10 ms.
  for (const int block_samples : {1000, 1 << 17}) {
    for (std::size_t first = 0; first <= 2 * overload; first += overload / 2) {
      Capture sawtooth{.format = {.standard = &standard_for(StandardId::ntsc), .rate = {40'000'000, 1}}};
      for (std::size_t i = 0; i < 3 * overload; ++i) {
        const float gain = i >= first && i < first + overload ? 2.5F : 1;
        sawtooth.samples.push_back(std::min(gain * static_cast<float>(i % 64), 127.0F) / 128);
      }
      Collected output;
      AdcMeter meter(SampleFormat::u8, false, false, output);
      for (const Block& block : sawtooth.blocks({block_samples})) {
        meter.push(block);
      }
      meter.finish();
      EXPECT_TRUE(output.doubted("highest code")) << block_samples << " " << first;
    }
  }
}

TEST(GivenOptions, AreWeighedAlikeHoweverTheBytesAreCut) {
  Script script = broadcast(StandardId::ntsc, 8);
  script.each([](Line& line) {
    line.first_half = Sync::line;
    line.second_half = Sync::none;
  });
  const std::vector<float> samples = capture(script, 20e6).samples;
  const auto outcome = [&](std::size_t piece) -> std::string {
    Collected output;
    CaptureReader reader({.format = SampleFormat::f32le, .rate_hz = 20e6}, {}, output);
    try {
      for (Bytes bytes = bytes_of_floats(samples); !bytes.empty();
           bytes = bytes.subspan(std::min(piece, bytes.size()))) {
        reader.push(bytes.first(std::min(piece, bytes.size())));
      }
      reader.finish();
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  const std::string whole = outcome(SIZE_MAX);
  EXPECT_NE(whole.find("no vertical sync"), std::string::npos) << whole;
  EXPECT_EQ(outcome(333), whole);
}

}  // namespace
}  // namespace cvbs::test
