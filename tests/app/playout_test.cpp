// framesync, in files and live, and the examples.
#include <fmt/core.h>
#include <gst/app/app.h>
#include <gst/check/gsttestclock.h>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

using Playout = Fixture;
using Events = std::vector<std::string>;
constexpr double frame_ns = 1001e9 / 30000;

/// Pushes a pattern's frames, from colour frame `first`, at these times.
void feed(const gst::Ref<GstElement>& pipeline, const char* name, const Played& source, int first,
          const std::vector<double>& starts_in_frames, bool end = true) {
  const auto element = child(pipeline, name);
  gst_app_src_set_caps(GST_APP_SRC(element.get()), gst_sample_get_caps(source.samples.at(0).get()));
  for (const double start : starts_in_frames) {
    GstBuffer* buffer =
        gst_buffer_copy(gst_sample_get_buffer(source.samples.at(first++ % source.samples.size()).get()));
    GST_BUFFER_PTS(buffer) = std::llround(start * static_cast<double>(GST_BUFFER_DURATION(buffer)));
    gst_app_src_push_buffer(GST_APP_SRC(element.get()), buffer);
  }
  if (end) {
    gst_app_src_end_of_stream(GST_APP_SRC(element.get()));
  }
}

std::vector<double> times(int count, double first = 0, double step = 1) {
  std::vector<double> starts(count);
  for (int i = 0; i < count; ++i) {
    starts[i] = first + i * step;
  }
  return starts;
}

Played source(const std::string& pattern, const std::string& standard = "ntsc") {
  return play("cvbstestsrc num-buffers=4 pattern=" + pattern + " ! video/x-cvbs,standard=" + standard);
}

gst::Ref<GstElement> synchroniser(const std::string& properties = "", const std::string& sources = "") {
  auto pipeline =
      launch(fmt::format("appsrc name=in format=time max-bytes=0 {1} ! sync.sink appsrc name=ref format=time "
                         "max-bytes=0 {1} ! sync.reference "
                         "framesync name=sync {0} ! appsink name=out sync=false",
                         properties, sources));
  if (sources.empty()) {
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  }
  return pipeline;
}

double rms_difference(const std::vector<float>& a, const std::vector<float>& b) {
  double power = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    power += std::pow(a[i] - b.at(i), 2);
  }
  return std::sqrt(power / static_cast<double>(a.size()));
}

std::uint64_t counter(const gst::Ref<GstElement>& pipeline, const char* name) {
  guint64 value = 0;
  g_object_get(child(pipeline, "sync").get(), name, &value, nullptr);
  return value;
}

TEST_F(Playout, MatchingFramesPassUntouchedAndOthersAreMendedInTheChroma) {
  for (const std::string standard : {"ntsc", "pal"}) {
    const Played bars = source("bars", standard);
    for (int mismatch = 0; mismatch < (standard == "pal" ? 4 : 2); ++mismatch) {
      const auto pipeline = synchroniser();
      feed(pipeline, "in", bars, mismatch, times(3, 0.4));
      feed(pipeline, "ref", source("black", standard), 3, times(4));
      const Played out = play(pipeline);
      ASSERT_EQ(out.samples.size(), 4U) << out.error;
      EXPECT_EQ(out.data<float>(0), source("black", standard).data<float>(3));
      // What is left is at the bars' edges, where chroma is wider than any separating filter.
      EXPECT_LE(rms_difference(out.data<float>(2), bars.data<float>(1)), mismatch == 0 ? 0 : 0.015)
          << standard << mismatch;
      EXPECT_NEAR(out.start_ns(2), bars.start_ns(2), 2);
    }
  }
}

TEST_F(Playout, SlipsWholeFramesAndDoesNotFlutterOnTheBoundary) {
  const auto run = [](const std::vector<double>& starts, std::uint64_t drops, std::uint64_t duplicates) {
    const auto pipeline = synchroniser();
    feed(pipeline, "in", source("bars"), 0, starts);
    feed(pipeline, "ref", source("black"), 0, times(static_cast<int>(starts.back()) + 2));
    const Events events = play(pipeline).events("framesync");
    EXPECT_EQ(counter(pipeline, "in"), starts.size());
    EXPECT_EQ(counter(pipeline, "drop"), drops);
    EXPECT_EQ(counter(pipeline, "duplicate"), duplicates);
    EXPECT_EQ(std::ranges::count(events, "drop"), drops);
  };
  run(times(20, 0.5, 0.95), 1, 0);
  run(times(20, 0.52, 1.05), 0, 1);
  std::vector<double> wavering = times(20, 1);
  for (std::size_t i = 0; i < wavering.size(); ++i) {
    wavering[i] += i % 2 == 0 ? -0.002 : 0.002;
  }
  run(wavering, 0, 1);
}

TEST_F(Playout, GoesOnWhenTheInputEnds) {
  for (const auto& [on_loss, pattern] : {std::pair("freeze", "ramp"), {"black", "black"}, {"bars", "bars"}}) {
    const auto pipeline = synchroniser(std::string("on-loss=") + on_loss);
    feed(pipeline, "in", source("ramp"), 0, times(2));
    feed(pipeline, "ref", source("black"), 0, times(7));
    const Played out = play(pipeline);
    ASSERT_EQ(out.samples.size(), 7U);
    EXPECT_LT(rms_difference(out.data<float>(6), source(pattern).data<float>(2)), 0.005) << on_loss;
    EXPECT_EQ(out.events("framesync").back(), "input-lost");
  }
}

TEST_F(Playout, MovesThePictureByItsOffsets) {
  const auto pipeline = synchroniser("h-offset=37 v-offset=3");
  const Played card = source("card");
  feed(pipeline, "in", card, 0, times(1));
  feed(pipeline, "ref", source("black"), 0, times(1));
  const auto moved = play(pipeline).data<float>(0);
  const auto still = card.data<float>(0);
  const auto luma = [](const std::vector<float>& frame, int at) {
    return (frame[at] + frame[at + 1] + frame[at + 2] + frame[at + 3]) / 4;
  };
  double power = 0;
  for (int line = 30; line < 250; ++line) {
    for (int x = 200; x < 800; ++x) {
      power += std::pow(luma(moved, (line + 3) * 910 + x + 37) - luma(still, line * 910 + x), 2);
    }
  }
  EXPECT_LT(std::sqrt(power / (220 * 600)), 0.01);
  for (int x = 0; x < 125; ++x) {
    EXPECT_NEAR(moved[100 * 910 + x], still[100 * 910 + x], 1e-3);
  }
}

TEST_F(Playout, MakesStandardVideoOfTape) {
  const Played out = play(
      "cvbstestsrc num-buffers=5 ! cvbschannel rate=20e6 colour-under=true wow-ns=6000 skew-ns=5000 ! genlock ! "
      "hphaselock ! sync.sink "
      "cvbstestsrc pattern=black num-buffers=5 ! sync.reference framesync name=sync");
  EXPECT_LT(rms_difference(out.data<float>(3), source("bars").data<float>(3)), 0.016);
}

TEST_F(Playout, AnInputOfAnotherStandardIsALossWithAName) {
  const auto pipeline = synchroniser("on-loss=black");
  feed(pipeline, "in", source("bars"), 0, times(2), false);
  feed(pipeline, "in", source("bars", "pal"), 0, times(4, 2 * frame_ns / 40e6), false);
  feed(pipeline, "in", source("bars"), 3, times(2, 7));
  feed(pipeline, "ref", source("black"), 0, times(9));
  const Played out = play(pipeline);
  ASSERT_EQ(out.samples.size(), 9U) << out.error;
  EXPECT_EQ(out.data<float>(6), source("black").data<float>(2));
  EXPECT_EQ(out.data<float>(7), source("bars").data<float>(3));
  Events events = out.events("framesync");
  std::erase(events, "duplicate");
  EXPECT_EQ(events, (Events{"input-found", "reference-found", "wrong-standard", "input-lost", "input-found",
                            "right-standard"}));
  EXPECT_STREQ(gst_structure_get_string(out.named("framesync").back(), "standard"), "pal");
}

TEST_F(Playout, FollowsAChangeOfStandardWithFramesStillQueued) {
  const auto pipeline = launch("appsrc name=in format=time max-bytes=0 ! framesync ! appsink name=out sync=false");
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  feed(pipeline, "in", source("bars"), 0, times(6), false);
  feed(pipeline, "in", source("bars", "pal"), 0, times(4, 6 * frame_ns / 40e6));
  const Played out = play(pipeline);
  ASSERT_EQ(out.error, "");
  ASSERT_EQ(out.samples.size(), 10U);
  EXPECT_EQ(out.data<float>(5).size(), 477750U);
  EXPECT_EQ(out.data<float>(6).size(), 709379U);
}

TEST_F(Playout, FreeRunsOnTheClockWhileLiveInputsStallAndTakesTheReferenceBack) {
  const auto pipeline = synchroniser("", "is-live=true min-latency=33366667 max-latency=-1");
  const gst::Ref<GstClock> clock(gst_test_clock_new());
  gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()), clock.get());
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const auto next = [&](bool on_the_clock) {
    Played one;
    const auto sink = child(pipeline, "out");
    // A wait that data has just cancelled may be cranked in place of the one that matters.
    for (int tries = 0; tries < 200 && one.samples.empty(); ++tries) {
      if (on_the_clock) {
        gst_test_clock_crank(GST_TEST_CLOCK(clock.get()));
      }
      if (GstSample* sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink.get()), 5 * GST_SECOND)) {
        one.samples.emplace_back(sample);
      }
    }
    return one;
  };
  const Played bars = source("bars");
  feed(pipeline, "in", bars, 0, {0}, false);
  feed(pipeline, "ref", source("black"), 0, {0}, false);
  EXPECT_EQ(next(false).data<float>(0), bars.data<float>(0));
  for (int frame = 1; frame < 4; ++frame) {
    const Played one = next(true);
    EXPECT_NEAR(one.start_ns(0), frame * frame_ns, 5);
    EXPECT_LT(rms_difference(one.data<float>(0), bars.data<float>(frame)), 0.012);
  }
  feed(pipeline, "in", bars, 0, {4.01}, false);
  feed(pipeline, "ref", source("black"), 3, {3.01, 4.01}, false);
  const Played back = next(false);
  EXPECT_NEAR(back.start_ns(0), 4.01 * frame_ns, 5);
  EXPECT_EQ(back.data<float>(0), bars.data<float>(0));
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
}

TEST_F(Playout, RunsAtTheNominalRateWithNoReference) {
  const Played out = play("cvbstestsrc num-buffers=4 ! framesync");
  ASSERT_EQ(out.samples.size(), 4U) << out.error;
  EXPECT_EQ(out.data<float>(3), source("bars").data<float>(3));
}

/// A capture whose frames 10, 30 and 50 flash, and sound on the same clock with a click 10 ms into each of them.
void make_flashes_and_clicks(double speed) {
  std::string video;
  std::vector<float> sound(110'000);
  for (int frame = 0; frame < 56; ++frame) {
    video += std::string(std::size_t{720} * 480, frame % 20 == 10 ? '\xEB' : '\x10') +
             std::string(std::size_t{360} * 480, '\x80');
    sound.at(std::lround((frame * frame_ns + 1e7) / speed * 48e-6)) = frame % 20 == 10 ? 1 : 0;
  }
  for (std::size_t i = 0; i < sound.size(); ++i) {
    sound[i] += 0.1F * std::sin(0.02F * static_cast<float>(i));
  }
  write_file("v.yuv", video);
  write_file("s.f32", bytes_of(sound));
  play(launch(fmt::format(
      "filesrc location=v.yuv ! rawvideoparse format=y41b width=720 height=480 framerate=30000/1001 ! cvbsenc ! "
      "cvbschannel rate=15e6 speed-error={} ! cvbspack format=u8 ! filesink location=c.u8",
      1e6 * (speed - 1))));
}

/// `sampler` follows the tee that feeds the sound's clock.
void expect_clicks_on_flashes(const std::string& before_tee, const std::string& sampler) {
  const Played out = play(
      "filesrc location=s.f32 ! rawaudioparse pcm-format=f32le num-channels=1 sample-rate=48000 ! sound.audio "
      "cvbsaudiosync name=sound ! filesink location=heard async=false filesrc location=c.u8 ! cvbsparse rate=15e6 ! "
      "genlock ! hphaselock ! " +
      before_tee + " tee name=frames ! queue ! sound.video frames. ! queue ! " + sampler);
  ASSERT_EQ(out.error, "");
  const auto heard = words_of<float>(read_file("heard"));
  int flashes = 0;
  for (std::size_t frame = 0; frame < out.samples.size(); ++frame) {
    const auto part = std::span(heard).subspan(std::lround(out.start_ns(frame) * 48e-6), 1590);
    const auto click = std::ranges::max_element(part);
    if (out.data<std::uint8_t>(frame)[240 * 720 + 360] > 128) {
      ++flashes;
      EXPECT_NEAR(static_cast<double>(click - part.begin()) / 48, 10, 2) << frame;
    } else if (frame > 0) {
      // The tone's own steps are 0.002.
      EXPECT_EQ(std::ranges::adjacent_find(part, [](float a, float b) { return std::abs(a - b) > 0.005; }), part.end())
          << frame;
    }
  }
  EXPECT_GE(flashes, 3);
}

TEST_F(Playout, NominalTimestampsKeepPicturesWithTheirSound) {
  make_flashes_and_clicks(1.02);
  expect_clicks_on_flashes("", "chromasampler timestamps=nominal");
}

TEST_F(Playout, SoundFollowsEverySlipWithNoClick) {
  for (const double speed : {1.027, 0.973}) {
    make_flashes_and_clicks(speed);
    expect_clicks_on_flashes("framesync !", "chromasampler");
  }
}

TEST_F(Playout, TheExamplesRun) {
  must(
      "ffmpeg -v error -f lavfi -i color=white:s=320x240:r=25:d=2 -f lavfi -i sine=d=2 -c:v ffv1 -c:a pcm_s16le "
      "in.mkv");
  const std::string printed = must(gst::take_string(g_shell_quote(CVBS_PLAYOUT)) + " in.mkv out.tbc out.wav");
  for (const char* wanted :
       {"house_sync  lock", "sync_file  input-found", "cut to the live source", "watch  freeze raised"}) {
    EXPECT_NE(printed.find(wanted), std::string::npos) << printed;
  }
  EXPECT_NEAR(
      json::parse(must("cvbs measure --json --frames 4 out.tbc"))["readings"]["bar-amplitude"]["value"].get<double>(),
      100, 0.5);
  must("cvbs decode --start 44 --frames 2 --audio out.wav out.tbc cut.mkv");
  const auto frames = pictures("cut.mkv", 480);
  EXPECT_NEAR(static_cast<std::uint8_t>(frames.at(0)[240 * 720 + 360]), 235, 1);
  EXPECT_LT(bar_error(frames.at(1), 480), 2);
#ifndef __SANITIZE_ADDRESS__  // Python cannot load an instrumented plugin.
  EXPECT_NE(must("preloaded /usr/bin/python3 " + gst::take_string(g_shell_quote(CVBS_EXAMPLES "/playout/messages.py")))
                .find("framesync  drop"),
            std::string::npos);
#endif
}

TEST_F(Playout, BothExamplesReadTheSameMeta) {
  const std::string from_c = must(gst::take_string(g_shell_quote(CVBS_META_EXAMPLE)));
  EXPECT_EQ(std::ranges::count(from_c, '\n'), 4);
  EXPECT_NE(from_c.find(" of 525 lines"), std::string::npos);
#ifndef __SANITIZE_ADDRESS__
  EXPECT_EQ(must("/usr/bin/python3 " + gst::take_string(g_shell_quote(CVBS_EXAMPLES "/meta/lines.py"))), from_c);
#endif
}

}  // namespace
}  // namespace cvbs::test
