// A disc's digital sound: EFM, DTS and AC-3.
#include "disc_sound.hpp"

#include <gmock/gmock.h>

#include <filesystem>

#include "cvbs/archive/programme.hpp"
#include "cvbs/capture/file.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/sound/ac3_rf_decoder.hpp"
#include "cvbs/sound/efm_decoder.hpp"
#include "cvbs/sound/sound_kernels.hpp"
#include "cvbs/sound/sound_modulators.hpp"
#include "kernel_fixture.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

constexpr double disc_rate_hz = 30e6;

template <class Decoder = EfmDecoder>
Received heard_from(const Samples& rf, std::size_t piece = 1 << 20, const std::function<void(Decoder&)>& prepare = {}) {
  Received heard;
  SoundTracks tracks(
      {}, 0, [&](const SoundPiece& sound) { heard.hear(sound); }, heard.video);
  Decoder decoder(disc_rate_hz, tracks);
  if (prepare) {
    prepare(decoder);
  }
  for (std::size_t first = 0; first < rf.size(); first += piece) {
    decoder.push({.samples = std::span(rf).subspan(first, std::min(piece, rf.size() - first))});
  }
  decoder.finish();
  return heard;
}

Samples pressed_sound(const EfmProgramme& programme, double seconds, double speed = 1) {
  return rf_of(*make_efm_modulator(programme), disc_rate_hz, seconds, speed, 8e-6);
}

std::span<float> part_of(Samples& rf, double from_s, double seconds) {
  return std::span(rf).subspan(round_int(from_s * disc_rate_hz), round_int(seconds * disc_rate_hz));
}

std::int64_t wrong_in(const HeardTrack& track) {
  return wrong_disc_samples(track.samples, round_int(track.start_ns / 1e9 * 44100));
}

TEST(ReedSolomon, MendsWhatItsParityAllowsAndNeverVouchesForMore) {
  std::mt19937 random(1);
  const ReedSolomon code(0x11D, 0, 28);
  for (int round = 0; round < 400; ++round) {
    std::array<CodeByte, 28> sent;
    std::ranges::generate(sent, [&] { return CodeByte{static_cast<std::uint8_t>(random())}; });
    code.add_parity(sent, 12);
    std::array word = sent;
    const int damaged = round % 7;
    for (int i = 0; i < damaged; ++i) {
      CodeByte& byte = word[(round + 5 * i) % word.size()];
      byte = {static_cast<std::uint8_t>(byte.value + 1 + random() % 255), Trust::suspect};
    }
    WordCounts counts;
    code.correct_outer(word, counts);
    EXPECT_EQ(counts.failed, damaged > 4 ? 1 : 0) << round;
    for (std::size_t i = 0; i < word.size(); ++i) {
      EXPECT_TRUE(word[i].value == sent[i].value || word[i].is_bad()) << round;
    }
  }
}

TEST(Efm, IsExactOffSpeedAndThroughAGapHoweverItIsCut) {
  for (const double speed : {0.95, 1.002}) {
    Samples rf = pressed_sound(random_programme(), 0.07, speed);
    std::ranges::fill(part_of(rf, 0.04, 1.6e-3), 0.0F);
    Noise(Noise::Shape::gaussian, 1).add_to(rf, 0.015F);
    const HeardTrack track = heard_from(rf).tracks.at(0);
    // The clock takes a few frames to find a disc that is off speed.
    const std::size_t skipped = 600;
    EXPECT_GT(track.samples.size(), 3600U);
    EXPECT_EQ(wrong_disc_samples(std::span(track.samples).subspan(2 * skipped),
                                 round_int((track.start_ns / 1e9 * 44100 + 666) * speed) - 666 + std::int64_t{skipped}),
              0);
    EXPECT_GE(track.counts["c1-failed"], 11);
    EXPECT_EQ(heard_from(rf, 7777).tracks.at(0).samples, track.samples);
  }
}

TEST(Efm, WhatIsBeyondMendingIsCountedAndTheRestKeepsItsPlace) {
  Samples rf = pressed_sound(random_programme(), 0.09);
  std::ranges::fill(part_of(rf, 0.03, 6e-3), 0.0F);
  Noise(Noise::Shape::gaussian, 1).add_to(rf, 0.015F);
  const HeardTrack track = heard_from(rf).tracks.at(0);
  EXPECT_GT(track.counts["bad-samples"], 200);
  EXPECT_LT(track.counts["bad-samples"], 900);
  EXPECT_NEAR(static_cast<double>(wrong_in(track)), track.counts["bad-samples"], 6);
}

TEST(Efm, MarkedDropoutsAreUsedAsErasures) {
  // Each hole is filled from elsewhere on the disc, so its symbols look sound.
  Samples rf = pressed_sound(random_programme(), 0.04);
  const Samples clean = rf;
  std::vector<double> holes_s;
  for (int frame = 140; frame < 250; frame += 3) {
    holes_s.push_back((frame * efm::frame_bits + efm::symbol_start(10)) / efm::bit_rate_hz);
    holes_s.back() -= 8e-6 * phasor(30 * holes_s.back()).imag();
    const std::span<float> hole = part_of(rf, holes_s.back(), 22e-6);
    std::copy_n(&clean[hole.data() - rf.data() + round_int(efm::frame_ns / 1e9 * disc_rate_hz)], hole.size(),
                hole.begin());
  }
  const std::function<void(EfmDecoder&)> mark = [&](EfmDecoder& decoder) {
    std::ranges::for_each(holes_s, [&](double start_s) { decoder.mark_dropout(1e9 * start_s, 1e9 * start_s + 22e3); });
  };
  EXPECT_LT(heard_from(rf, rf.size(), mark).tracks.at(0).counts["c1-failed"],
            heard_from(rf).tracks.at(0).counts["c1-failed"] - 5);
}

TEST(Efm, EmphasisIsUndoneAndTracksAreToldWhereQSays) {
  const EfmProgramme programme{
      [](std::int64_t sample) {
        const auto value = static_cast<std::int16_t>(16384 * phasor(static_cast<double>(sample) / 4.41).real());
        return std::array<std::int16_t, 2>{value, 16384};
      },
      [](std::int64_t section) { return efm::SubcodeQ{.has_emphasis = true, .track = section < 3 ? 9 : 10}; }};
  const HeardTrack track = heard_from(pressed_sound(programme, 0.08)).tracks.at(0);
  float peak = 0;
  for (std::size_t i = 200; i < track.samples.size(); i += 2) {
    peak = std::max(peak, track.samples[i]);
  }
  EXPECT_NEAR(20 * std::log10(peak / 0.5), -7.60, 0.1);
  EXPECT_NEAR(track.samples.back(), 0.5, 1e-4);
  EXPECT_EQ(track.counts["disc-track"], 10);
}

TEST(Efm, TracksAreChaptersWhereThePictureHasNone) {
  for (const bool has_chapters : {false, true}) {
    Programme programme;
    for (int number = 0; number < 50; ++number) {
      SourceFrame frame{&standard_for(StandardId::pal), 40e6 * number, {.has_signal = true}};
      frame.sound[SoundKind::efm].add({{"disc-track", 3 + number / 25}});
      frame.disc_chapter = has_chapters ? std::optional(7) : std::nullopt;
      programme.add(frame);
    }
    EXPECT_EQ(programme.chapters().back().title, has_chapters ? "Chapter 7" : "Track 4");
    EXPECT_NEAR(programme.chapters().back().start_s, has_chapters ? 0 : 1, 1e-6);
  }
}

TEST(Efm, DtsIsPassedOnUntouchedAndIsNeverHeardAsPcm) {
  // The start of a frame of 5.1 channels in 14-bit words, for 1024 samples.
  constexpr std::array<std::uint16_t, 8> header{0x1FFF, 0xE800, 0x07F1, 0xFCE0, 0x0098, 0xEC00, 0x1000, 0x0000};
  const auto sample = [&](std::int64_t number) {
    const std::int64_t place = (number + 700) % 1024;
    return place >= 4 ? random_disc_sample(number)
                      : std::array{static_cast<std::int16_t>(header[2 * place]),
                                   static_cast<std::int16_t>(header[2 * place + 1])};
  };
  const Received heard = heard_from(pressed_sound({sample, random_programme().subcode}, 0.1));
  ASSERT_EQ(heard.tracks.size(), 1U);
  EXPECT_EQ(heard.tracks[0].format.kind, SoundKind::dts);
  EXPECT_EQ(heard.tracks[0].format.channels, 6);
  ASSERT_EQ(heard.tracks[0].packets.size(), 3U);
  for (std::size_t word = 0; word < 2048; ++word) {
    const ByteVector& packet = heard.tracks[0].packets[1];
    ASSERT_EQ(static_cast<std::int16_t>(packet.at(2 * word) * 256 + packet.at(2 * word + 1)),
              sample(1348 + static_cast<std::int64_t>(word / 2))[word % 2]);
  }
}

TEST(Ac3Rf, FramesComeBackThroughWowAndAGap) {
  ByteVector frames(3 * ac3_rf::frame_bytes);
  std::ranges::generate(frames, [random = std::mt19937(1)]() mutable { return static_cast<std::uint8_t>(random()); });
  for (std::size_t first = 0; first < frames.size(); first += ac3_rf::frame_bytes) {
    std::ranges::copy(std::array<std::uint8_t, 7>{0x0B, 0x77, 0, 0, 0x1C, 0x40, 0xE1}, &frames[first]);
  }
  const Path path = std::filesystem::temp_directory_path() / ("cvbs-ac3-" + std::to_string(getpid()));
  File(path, File::Mode::replace).write(0, frames.data(), frames.size());
  const SoundModulators modulators = sound_modulators_for({.sound = SentSound::ac3, .bitstream = path});
  std::filesystem::remove(path);
  Samples rf = rf_of(*modulators.back(), disc_rate_hz, 0.125, 1.003, 8e-6);
  std::ranges::fill(part_of(rf, 0.06, 2e-3), 0.0F);
  Noise(Noise::Shape::gaussian, 1).add_to(rf, 0.03F);
  const HeardTrack track = heard_from<Ac3RfDecoder>(rf).tracks.at(0);
  EXPECT_EQ(track.format.channels, 6);
  EXPECT_GT(track.counts["c2-corrected"], 0);
  ASSERT_EQ(track.packets.size(), 3U);
  for (std::size_t frame = 0; frame < 3; ++frame) {
    EXPECT_TRUE(std::ranges::equal(track.packets[frame],
                                   std::span(frames).subspan(frame * ac3_rf::frame_bytes, ac3_rf::frame_bytes)));
  }
}

TEST(Efm, OnAPalDiscItIsTheOnlySoundAndStaysOutOfThePicture) {
  const Received got =
      received(sent(StandardId::pal, disc_rate_hz, {.modulation = Modulation::laserdisc, .sound = SentSound::efm}));
  ASSERT_EQ(got.tracks.size(), 1U);
  EXPECT_EQ(got.tracks[0].format.kind, SoundKind::efm);
  EXPECT_NEAR(std::ranges::max(got.tracks[0].samples), 0.25, 1e-3);
  const Samples video = got.video.samples();
  const auto blank = std::span(video).subspan(round_int((lead_lines + 9.4) * 64e-6 * disc_rate_hz / 2), 400);
  EXPECT_LT(std::ranges::max(blank) - std::ranges::min(blank), 0.005);
}

class SoundKernel : public Kernel {};

TEST_P(SoundKernel, FindsZeroCrossings) {
  const std::size_t found = find_zero_crossings(b_row_.span(), out_.data(), other_.data());
  std::size_t plain = 0;
  for (int i = 0; i < count; ++i) {
    if ((b_[i - 1] < 0) != (b_[i] < 0)) {
      EXPECT_NEAR(out_.data()[plain], i - 1.0 + b_[i - 1] / (b_[i - 1] - b_[i]), 1e-4);
      EXPECT_EQ(other_.data()[plain++], b_[i] - b_[i - 1]);
    }
  }
  EXPECT_EQ(found, plain);
}

INSTANTIATE_TEST_SUITE_P(Targets, SoundKernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

}  // namespace
}  // namespace cvbs::test
