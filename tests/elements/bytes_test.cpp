// Captures as bytes: cvbsparse with its options given, cvbspack, and the channel that wears a signal.
#include <glib/gstdio.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

const std::string parse_u8 = "cvbsparse format=u8 rate=17e6 standard=pal";

std::vector<std::uint8_t> as_u8(const Capture& source, double gain = 80) {
  std::vector<std::uint8_t> bytes;
  bytes.reserve(source.samples.size());
  for (const float sample : source.samples) {
    bytes.push_back(std::lround(128 + gain * (sample - 0.3)));
  }
  return bytes;
}

void push_bytes(const Harness& harness, std::span<const std::uint8_t> bytes, std::size_t size = 4099) {
  for (std::size_t at = 0; at < bytes.size(); at += size) {
    ASSERT_EQ(harness.push(buffer_with(bytes.subspan(at, std::min(size, bytes.size() - at)))), GST_FLOW_OK);
  }
}

Buffers parse(const Harness& harness, std::span<const std::uint8_t> bytes) {
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  push_bytes(harness, bytes);
  return harness.finish();
}

TEST(Parse, UndoesThePackerInEveryFormat) {
  Capture source = capture(broadcast(pal, 1));
  source.samples.resize(source.samples.size() / 4 * 4);
  for (const auto& [format, bits] :
       {std::pair{"u8", 8}, {"s8", 8}, {"u16le", 16}, {"s16le", 16}, {"packed10", 10}, {"f32le", 23}}) {
    const std::string option = std::string(" format=") + format;
    const Buffers packed = Harness("cvbspack gain=0.5 offset=0.125" + option).run(source);
    const Buffers parsed = parse(Harness("cvbsparse rate=17e6 standard=pal" + option), bytes_of(packed));
    const std::vector<float> samples = samples_of(parsed);
    ASSERT_EQ(samples.size(), source.samples.size()) << format;
    std::vector<double> errors;
    for (std::size_t i = 0; i < samples.size(); i += 7) {
      errors.push_back(samples[i] - 0.5 * source.samples[i]);
    }
    EXPECT_LE(worst_error(errors, 0.125), 1.01 / (1 << bits)) << format;
    EXPECT_EQ(start_ns(parsed.front()), 0);
    EXPECT_NEAR(end_ns(parsed.back()), source.length_us() * 1e3, 1);
  }
}

TEST(Parse, TurnsAnInvertedCaptureOverAndSaysSo) {
  Harness harness(parse_u8 + " ! genlock ! " + to_pictures);
  const Buffers pictures = parse(harness, as_u8(capture(broadcast(pal, 1)).noise(0.005), -80));
  EXPECT_TRUE(shows_bars(picture_of(pictures.at(0)), pal, {.codes = 2.5, .shift_ns = 12, .band_rows = 8}));
  const Messages found = harness.bus.take("cvbsparse");
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(field_text(gst_message_get_structure(found[0].get()), "polarity"), "inverted");
  EXPECT_EQ(number(found[0], "rate"), 17e6);
}

TEST(Parse, StartsAfreshAfterAFlushOrAStop) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 1)));
  const Harness harness(parse_u8);
  const std::vector<float> wanted = samples_of(parse(harness, bytes));
  harness.flush();
  harness.segment(17'000'000, GST_FORMAT_BYTES);
  push_bytes(harness, bytes);
  const Buffers flushed = harness.finish();
  EXPECT_TRUE(samples_of(flushed) == wanted);
  EXPECT_EQ(start_ns(flushed.at(0)), 1e9);
  harness.cycle();
  EXPECT_TRUE(samples_of(parse(harness, bytes)) == wanted);
}

TEST(Parse, FillsLostInputAndReportsIt) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 2)));
  Harness harness(parse_u8);
  harness.begin("application/octet-stream");
  harness.push(buffer_with(std::span(bytes).first(850'000), 0));
  harness.send(gst_event_new_gap(50 * GST_MSECOND, 4 * GST_MSECOND));
  BufferRef rest = buffer_with(std::span(bytes).subspan(1'020'000), 60 * GST_MSECOND);
  GST_BUFFER_FLAG_SET(rest.get(), GST_BUFFER_FLAG_DISCONT);
  harness.push(std::move(rest));
  EXPECT_EQ(samples_of(harness.finish()).size(), bytes.size());
  double lost_ns = 0;
  for (const MessageRef& message : harness.bus.take("cvbsparse")) {
    lost_ns += number(message, "duration");
  }
  EXPECT_EQ(lost_ns, 10e6);
}

TEST(Parse, SeeksByTimeToWholeFrames) {
  const Capture source = capture(broadcast(pal, 6));
  const std::vector<std::uint8_t> bytes = as_u8(source);
  gchar* name = nullptr;
  g_close(g_file_open_tmp(nullptr, &name, nullptr), nullptr);
  const std::string path = gst::take_string(name);
  ASSERT_TRUE(
      g_file_set_contents(path.c_str(), reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes), nullptr));
  Pipeline pipeline("filesrc location=" + path + " ! " + parse_u8 + " ! sagclamp ! genlock ! hphaselock ! " +
                    to_pictures);
  pipeline.pause();
  g_remove(path.c_str());

  gint64 duration_ns = 0;
  ASSERT_TRUE(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration_ns));
  EXPECT_NEAR(static_cast<double>(duration_ns), source.length_us() * 1e3, 1);
  ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 170 * GST_MSECOND));
  ASSERT_EQ(pipeline.play(), "");
  ASSERT_EQ(pipeline.buffers.size(), 2U);
  EXPECT_NEAR(start_ns(pipeline.buffers[0]), source.time_us(4, 1) * 1e3, 100);
  EXPECT_TRUE(shows_bars(picture_of(pipeline.buffers[0]), pal, {.codes = 4, .shift_ns = 15, .band_rows = 8}));
}

TEST(Parse, RefusesWhatCannotBe) {
  for (const auto& [options, reason] : {std::pair{"rate=44100", "44100"},
                                        {"rate=20e6 signal=y-pb-pr channels=2", "channel"},
                                        {"rate=20e6 timing=locked", "timing=locked"}}) {
    Harness harness(std::string("cvbsparse format=u8 standard=pal ") + options);
    harness.begin("application/octet-stream", GST_FORMAT_BYTES);
    EXPECT_EQ(harness.push(buffer_with(std::vector<std::uint8_t>(600))), GST_FLOW_ERROR) << options;
    EXPECT_NE(harness.bus.texts().find(reason), std::string::npos) << harness.bus.texts();
  }
}

TEST(Pack, DitherCarriesALevelBetweenTwoCodes) {
  Capture level = capture(broadcast(pal, 1));
  level.fill(0, level.length_us(), 0.25F / 128);
  for (const bool dither : {false, true}) {
    RunningMean mean(1 << 30);
    for (const std::uint8_t code :
         bytes_of(Harness(std::string("cvbspack format=u8 gain=1 offset=0 dither=") + (dither ? "true" : "false"))
                      .run(level))) {
      mean.add(code);
    }
    EXPECT_NEAR(mean.value(), dither ? 128.25 : 128, 0.02);
  }
}

TEST(Channel, TheSeedPicksTheNoise) {
  const auto worn = [](const char* seed) {
    Pipeline pipeline(std::string("cvbstestsrc num-buffers=1 ! cvbschannel rate=14e6 noise=0.05 dropouts=300 seed=") +
                      seed);
    EXPECT_EQ(pipeline.play(), "");
    return bytes_of(pipeline.buffers);
  };
  EXPECT_TRUE(worn("4") == worn("4"));
  EXPECT_FALSE(worn("4") == worn("5"));
}

TEST(Channel, TheMetersReadBackItsFaults) {
  Pipeline pipeline(
      "cvbstestsrc num-buffers=3 ! cvbschannel rate=20e6 speed-error=500 flutter-ns=100 flutter-frequency=900 "
      "skew-ns=2000 colour-under=true hum=0.04 hum-frequency=60 ! sagclamp ! jittermeasure ! genlock");
  ASSERT_EQ(pipeline.play(), "");
  const Messages jitter = pipeline.bus.take("jittermeasure");
  EXPECT_NEAR(number(jitter.at(0), "peak"), 200 * std::sin(std::numbers::pi * 900 / 15'742), 1.5);
  EXPECT_NEAR(number(jitter.at(0), "skew"), 2000, 40);
  EXPECT_NEAR(number(pipeline.bus.take("sagclamp").at(2), "sag"), 0.08 / 0.4, 0.01);
  EXPECT_EQ(field_text(gst_message_get_structure(pipeline.bus.take("genlock").at(2).get()), "lock"), "sync");
}

}  // namespace
}  // namespace cvbs::test
