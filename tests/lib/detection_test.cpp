// What a capture is found to be, with nothing told or with a header that is wrong.
#include <gmock/gmock.h>

#include <random>

#include "cvbs/capture/byte_queue.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;
using testing::HasSubstr;

Samples hiss(std::size_t count, double rms, unsigned seed = 1) {
  std::mt19937 random(seed);
  std::normal_distribution noise(0.0, rms);
  Samples samples(count);
  std::ranges::generate(samples, [&] { return static_cast<float>(noise(random)); });
  return samples;
}

TEST(Detection, FindsTwelveBitSamplesPackedInPairs) {
  using enum SampleFormat;
  const Samples video = capture(broadcast(pal, 2), 20e6).noise(0.004).samples;
  for (const SampleFormat format : {u12le, s12le, u12be, s12be}) {
    const Received got = received_bytes(packed(video, format, 0.7F, -0.2F));
    EXPECT_EQ(got.identity.layout.format, format) << name_of(format);
    EXPECT_EQ(got.identity.rate_hz, 20e6);
    EXPECT_TRUE(shows_bars(got.decoded(), 2, {.codes = 2, .band_rows = 4})) << name_of(format);
  }
}

TEST(Detection, FindsEitherAdcOfAMisrcWhateverItsOtherInputsDo) {
  const Samples video = capture(broadcast(ntsc, 2), 40e6).noise(0.004).samples;
  const Samples idle = hiss(video.size(), 0.001);
  for (const int channel : {0, 1}) {
    std::vector<std::uint32_t> words;
    for (std::size_t i = 0; i < video.size(); ++i) {
      const auto code = [&](int adc) {
        return static_cast<std::uint32_t>(round_int(2047 - 1400 * (adc == channel ? video[i] - 0.3 : idle[i])));
      };
      words.push_back(code(0) | static_cast<std::uint32_t>(i / 37 % 8) << 13U | code(1) << 20U);
    }
    const Received got = received_bytes({reinterpret_cast<const std::uint8_t*>(words.data()), 4 * words.size()});
    EXPECT_EQ(got.identity.channels[0], channel);
    EXPECT_TRUE(shows_bars(got.decoded(), 2, {.codes = 2, .band_rows = 4})) << got.identity.describe();
  }
}

TEST(Detection, FindsTheOtherWiresOfSVideoAndComponents) {
  for (const Signal signal : {Signal::y_c, Signal::y_pb_pr}) {
    const Samples video = capture(broadcast(pal, 2), 20e6, signal).noise(0.003).samples;
    const Received got = received_bytes(packed(video, SampleFormat::s16le));
    EXPECT_EQ(got.identity.signal, signal);
    EXPECT_TRUE(shows_bars(got.decoded(), 2, {.codes = 2, .band_rows = 4})) << got.identity.describe();
  }
}

TEST(Detection, NoisyOrFlawlessVideoIsOneChannelOnNoCarrier) {
  using enum SampleFormat;
  for (const double noise : {0.0, 0.1}) {
    for (const double rate_hz : {315e6 / 22, 54e6}) {
      const Samples video = capture(broadcast(ntsc, 2), rate_hz).noise(noise + 1e-9).tone(noise / 3, 3.7e6).samples;
      for (const SampleFormat format : {u8, s16le, f32le}) {
        const Identity found = received_bytes(packed(video, format, 0.5F, -0.15F)).identity;
        EXPECT_EQ(found.layout, SampleLayout{format}) << found.describe();
        EXPECT_FALSE(found.has_carrier());
        EXPECT_EQ(found.doubt, "");
      }
    }
  }
}

TEST(Detection, AHeaderGivesWayToTheData) {
  const ByteVector bytes =
      packed(capture(broadcast(ntsc, 2), 20e6).noise(0.004).samples, SampleFormat::s8, 0.7F, -0.2F);
  for (const StatedLayout& header : {StatedLayout{SampleFormat::u8, 1, 20e6, 0},
                                     {SampleFormat::s16le, 2, 20e6, 0},
                                     {SampleFormat::f32le, 2, 8e6, 0},
                                     {SampleFormat::s8, 1, 40e6, 0}}) {
    EXPECT_EQ(received_bytes(bytes, nothing_told.with_header(header)).identity.describe(),
              "ntsc at 20000000 samples a second, as s8")
        << name_of(header.format);
  }
}

TEST(Detection, FindsAVisionCarrierAtOrNearAMultipleOfTheLineRate) {
  for (const double carrier_hz : {40.0, -90.0, 15625.0, -31250.0}) {
    const Samples iq =
        sent(pal, 16e6, {.modulation = Modulation::am, .carrier_hz = carrier_hz, .carrier_noise = 0.002});
    const Received got = received_bytes(packed(iq, SampleFormat::s16le));
    EXPECT_EQ(got.identity.describe(), "pal on AM at 16000000 samples a second, as s16le I and Q");
    EXPECT_TRUE(shows_bars(got.decoded(), 2, radio_limits)) << carrier_hz;
    EXPECT_NEAR(got.tone(0, 1000), de_emphasised(1000, 50e-6), 0.005) << carrier_hz;
  }
}

TEST(Detection, PalWhoseSubcarrierIsBeyondTheBandIsNotPalN) {
  const Samples iq = decimated(sent(pal, 16e6, {.modulation = Modulation::am, .carrier_hz = -200e3}), 2);
  EXPECT_EQ(received(iq).identity.standard, pal);
}

TEST(Detection, FindsACarrierInAReceiversRealSamples) {
  for (const Modulation modulation : {Modulation::am, Modulation::fm}) {
    const Samples iq = sent(ntsc, 40e6, {.modulation = modulation, .carrier_hz = 10.7e6, .deviation_hz = 4e6});
    Samples real(iq.size() / 2);
    pick_channel(iq, 2, 0, real);
    const Received got = received_bytes(packed(real, SampleFormat::s16le));
    EXPECT_EQ(got.identity.tuning.modulation, modulation);
    EXPECT_FALSE(got.identity.is_iq());
    EXPECT_TRUE(shows_bars(got.decoded(), 2, radio_limits)) << got.identity.describe();
  }
}

TEST(Detection, KeepsNicamOutOfThePictureInSystemD) {
  const Samples video = capture(broadcast(pal, 2), 20e6).samples;
  std::mt19937 random(1);
  std::complex<double> symbol;
  std::complex<double> smooth;
  // 364,000 symbols a second, at 5.85 MHz and 20 dB below sync.
  const Received got = received(changed(Samples(2 * video.size()), [&](std::complex<double>, double i) {
    symbol = static_cast<int>(i) % 55 == 0 ? phasor(static_cast<double>(random() % 4) / 4) : symbol;
    smooth += (symbol - smooth) / 16.0;
    const std::complex<double> sound = 0.1 * smooth * phasor(5.85 / 20 * i) + 0.2 * phasor(6.5 / 20 * i);
    return (0.76 - 0.56 * video[static_cast<std::size_t>(i)] + sound) * phasor(-0.1 * i);
  }));
  const Picture picture = got.decoded().pictures.at(1);
  double squares = 0;
  for (int row = 100; row < 140; ++row) {
    for (int x = 50; x < 80; ++x) {
      squares += square(picture.mean(0, row, x, x + 1) - picture.mean(0, row, 50, 80));
    }
  }
  EXPECT_LT(std::sqrt(squares / 1200), 3);
}

TEST(Detection, NamesAnotherCountOfLinesAndFindsNoSyncInMusic) {
  constexpr std::size_t line_samples = 1000;
  Samples french = hiss(819 * line_samples * 4, 0.003);
  for (std::size_t i = 0; i < french.size(); ++i) {
    const bool is_broad = i % (819 * line_samples / 2) < 3 * line_samples && i % (line_samples / 2) < 420;
    const bool is_blank = i % (819 * line_samples / 2) < 30 * line_samples || (i + 25) % line_samples < 190;
    french[i] += is_broad || i % line_samples < 70 ? -0.4F : is_blank ? 0 : 0.5F;
  }
  EXPECT_THAT(refusal_of(french), HasSubstr("819-line"));

  Samples music = hiss(3'000'000, 0.001);
  for (std::size_t i = 0; i < music.size(); ++i) {
    const double note = 55 * std::pow(2, static_cast<double>(i / 20000 * 5 % 12) / 12) / 44100;
    for (int harmonic = 1; harmonic < 9; ++harmonic) {
      music[i] += static_cast<float>(0.2 * phasor(harmonic * note * static_cast<double>(i)).real() / harmonic);
    }
  }
  EXPECT_THAT(refusal_of(music),
              testing::AllOf(testing::Not(HasSubstr("line sync")), testing::Not(HasSubstr("read as"))));
}

TEST(Survey, ListsTheRecordingsAndFindsAClipBetweenItsPlaces) {
  const auto bytes_of = [](StandardId standard, int frames) {
    return packed(capture(broadcast(standard, frames), 20e6).noise(0.004).samples, SampleFormat::s16le);
  };
  ByteVector both = bytes_of(ntsc, 5);
  const ByteVector later = bytes_of(pal, 9);
  both.insert(both.end(), later.begin(), later.end());
  const CaptureSurvey survey = survey_capture(MemorySource(both), nothing_told);
  ASSERT_EQ(survey.recordings.size(), 2U);
  EXPECT_EQ(survey.recordings[0].identity.standard, ntsc);
  EXPECT_EQ(survey.longest()->identity.standard, pal);

  const ByteVector snow = packed(hiss(1 << 20, 0.3), SampleFormat::s16le);
  ByteVector tape;
  for (int copy = 0; copy < 30; ++copy) {
    tape.insert(tape.end(), snow.begin(), snow.end());
  }
  constexpr std::int64_t clip_byte = 31'000'000;
  std::ranges::copy(bytes_of(pal, 2), tape.begin() + clip_byte);
  const Recording clip = find_first_recording(MemorySource(tape), nothing_told);
  EXPECT_EQ(clip.identity.standard, pal);
  EXPECT_NEAR(static_cast<double>(clip.first_byte), clip_byte - 4e5, 5e5);
}

TEST(ByteQueue, GivesBackWhatWentInHoweverItIsCut) {
  std::mt19937 random(3);
  constexpr std::int64_t origin = 1001;
  ByteVector all(2'000'000);
  std::ranges::generate(all, [&] { return static_cast<std::uint8_t>(random()); });
  ByteQueue queue(origin);
  for (Bytes rest = all; !rest.empty();) {
    const std::size_t size = std::min<std::size_t>(rest.size(), random() % 300'000);
    queue.append(rest.first(size));
    rest = rest.subspan(size);
    const std::int64_t first = queue.first() + static_cast<std::int64_t>(random() % (queue.end() - queue.first() + 1));
    const std::int64_t wanted = 1 + static_cast<std::int64_t>(random() % 400'000);
    EXPECT_TRUE(std::ranges::equal(queue.view(first, wanted),
                                   Bytes(all).subspan(first - origin, std::min(wanted, queue.end() - first))));
    queue.release_before(first);
  }
}

}  // namespace
}  // namespace cvbs::test
