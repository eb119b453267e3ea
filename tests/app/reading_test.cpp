// Detection, containers, seeking and refusals.
#include <fmt/core.h>

#include <numbers>
#include <random>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

class Reading : public Fixture {
 protected:
  static json info(const std::string& file) { return json::parse(must("cvbs info --json " + file)); }
  static void make_flac(const std::string& options) {
    must(
        "cvbs generate --force --frames 10 --rate 20M --impair disc c.s16 && flac -s -f -1 --force-raw-format "
        "--endian=little --sign=signed --channels=1 --bps=16 " +
        options + " -o c.cvbs c.s16");
  }
  static std::string noise(std::size_t size) {
    std::mt19937 random(1);
    std::string bytes(size, '\0');
    std::ranges::generate(bytes, [&] { return static_cast<char>(random()); });
    return bytes;
  }
  static void expect_refusal(const std::string& arguments, const std::string& file, const std::string& cause) {
    const Outcome outcome = shell("cvbs decode " + arguments + " " + file + " out.mkv");
    EXPECT_EQ(outcome.status, 1) << file;
    EXPECT_NE(outcome.err.find(file), std::string::npos) << outcome.err;
    EXPECT_NE(outcome.err.find(cause), std::string::npos) << outcome.err;
    EXPECT_FALSE(std::filesystem::exists("out.mkv") || std::filesystem::exists("out.mkv.part"));
  }
};

TEST_F(Reading, FindsFormatRateAndStandardFromTheContent) {
  struct Case {
    const char *format, *standard, *impairment;
    double rate_hz;
  };
  for (const Case& one : {Case{"u8", "ntsc", "tape", 315e6 / 11}, Case{"s8", "pal-m", "disc", 20e6},
                          Case{"u16le", "pal", "tape", 1575e6 / 88}, Case{"s16le", "pal-n", "hum", 16e6},
                          Case{"f32le", "pal-60", "noise", 18e6}, Case{"packed10", "ntsc-443", "none", 24e6}}) {
    must(fmt::format("cvbs generate --force --frames 2 --format {} --standard {} --impair {} --rate {:.3f} capture",
                     one.format, one.standard, one.impairment, one.rate_hz));
    const json found = info("capture");
    EXPECT_EQ(found["format"], one.format);
    EXPECT_EQ(found["standard"], one.standard);
    EXPECT_NEAR(found["rate"].get<double>(), one.rate_hz, 0.01);
    EXPECT_EQ(found["rate-estimated"], false);
  }
}

TEST_F(Reading, TellsSignedFromUnsignedThoughTheCaptureBeginsWithBlack) {
  for (const char* format : {"u8", "s8", "u16le", "s16le"}) {
    for (const int sign : {1, -1}) {
      play(
          launch(fmt::format("cvbstestsrc pattern=black num-buffers=2 ! cvbschannel rate=20e6 ! cvbspack format={} "
                             "gain={} offset={} ! filesink location=black",
                             format, 0.6 * sign, -0.3 * sign)));
      EXPECT_EQ(info("black")["format"], format) << sign;
    }
  }
}

TEST_F(Reading, ACarrierLeftInDoesNotMakeTwoBytesPassForAWord) {
  must("cvbs generate --frames 3 --rate 50M --format u8 clean");
  const std::vector<std::uint8_t> clean = words_of<std::uint8_t>(read_file("clean"));
  for (const double cycles_per_sample : {0.39, 0.47, 0.5}) {
    for (const std::size_t lead_in : {0, 30000}) {
      std::string bytes = noise(lead_in);
      for (std::size_t i = 0; i < clean.size(); ++i) {
        const double carrier = 12 * std::cos(2 * std::numbers::pi * cycles_per_sample * static_cast<double>(i));
        bytes += static_cast<char>(std::lround(64 + clean[i] / 2.0 + carrier));
      }
      write_file("rippled", bytes);
      const json found = info("rippled");
      EXPECT_EQ(found["format"], "u8") << cycles_per_sample << " after " << lead_in;
      EXPECT_EQ(found["rate"], 50e6);
    }
  }
}

TEST_F(Reading, WordsWhoseBytesAgreeOnBlackAreStillWords) {
  play(
      launch("cvbstestsrc pattern=black num-buffers=2 ! cvbschannel rate=20e6 ! cvbspack format=f32le gain=1 offset=0 "
             "! filesink location=black"));
  const std::vector<float> levels = words_of<float>(read_file("black"));
  const float sync_tip = -0.4F;
  constexpr int tip_code = -0x2424;
  std::vector<std::int16_t> codes(levels.size());
  std::ranges::transform(levels, codes.begin(), [&](float level) {
    const float depth = level / sync_tip;
    return static_cast<std::int16_t>(
        std::lround(tip_code * (std::abs(depth - std::round(depth)) < 0.01F ? std::round(depth) : depth)));
  });
  write_file("words", bytes_of(codes));
  EXPECT_EQ(info("words")["format"], "s16le");
}

TEST_F(Reading, BytesWrittenTwiceAreWords) {
  must("cvbs generate --frames 3 --rate 20M --format u8 narrow");
  std::string doubled;
  for (const char byte : read_file("narrow")) {
    doubled.append(2, byte);
  }
  write_file("wide", doubled);
  const json found = info("wide");
  EXPECT_EQ(found["format"], "u16le");
  EXPECT_EQ(found["rate"], 20e6);
}

TEST_F(Reading, TakesTheRateThatTheSubcarrierBearsOutWhereTwoAreNear) {
  play(
      launch("cvbstestsrc num-buffers=3 ! cvbschannel rate=17897727.273 speed-error=-3700 colour-under=true ! cvbspack "
             "! filesink location=slow"));
  EXPECT_NEAR(info("slow")["rate"].get<double>(), 1575e6 / 88, 0.01);
}

TEST_F(Reading, SaysWhenTheRateIsAnEstimateAndFindsPolarity) {
  play(launch(
      "cvbstestsrc num-buffers=2 ! cvbschannel rate=21500000 ! cvbspack gain=-0.6 offset=0.2 ! filesink location=odd"));
  const json found = info("odd");
  EXPECT_EQ(found["rate-estimated"], true);
  EXPECT_NEAR(found["rate"].get<double>(), 21.5e6, 100);
  EXPECT_EQ(found["polarity"], "inverted");
}

TEST_F(Reading, NamesTheLikelyValueOfAWrongOption) {
  must("cvbs generate --frames 4 --standard pal --rate 20M c.s16");
  expect_refusal("--rate 40M", "c.s16", "20000000");
  expect_refusal("--standard ntsc", "c.s16", "looks like pal");
  expect_refusal("--signal y-c --channels 1", "c.s16", "the capture has 1");
}

TEST_F(Reading, RefusesWhatIsNotVideo) {
  std::vector<std::int8_t> carrier(400000);
  for (std::size_t i = 0; i < carrier.size(); ++i) {
    carrier[i] = static_cast<std::int8_t>(
        90 * std::sin(1.3 * static_cast<double>(i) + 9 * std::sin(static_cast<double>(i) / 90)));
  }
  write_file("empty", "");
  write_file("hiss", noise(3000000));
  write_file("rf", bytes_of(carrier));
  write_file("nan", bytes_of(std::vector<float>(300000, std::nanf(""))));
  write_file("cut.flac", "fLaC");
  for (const auto& [file, cause] : {std::pair("empty", "empty"),
                                    {"hiss", "noise"},
                                    {"rf", "RF"},
                                    {"nan", "NaN"},
                                    {"cut.flac", "header"},
                                    {"absent", "No such file"}}) {
    expect_refusal("", file, cause);
  }
}

TEST_F(Reading, ProbesAHugeFileThroughout) {
  must("cvbs generate --frames 60 --rate 16M c.u8 && truncate -s 1G flat && truncate -s 2G late && cat c.u8 >> late");
  expect_refusal("", "flat", "flat");
  EXPECT_EQ(info("late")["standard"], "ntsc");
}

TEST_F(Reading, WritesNoiseBeforeThePictureAsBlackFrames) {
  must("cvbs generate --frames 3 --rate 15M c.u8");
  write_file("late.u8", noise(500500 * 5 + 200000) + read_file("c.u8"));
  must("cat late.u8 | cvbs decode - out.mkv");
  const auto frames = pictures("out.mkv", 480);
  ASSERT_EQ(frames.size(), 8U);
  EXPECT_EQ(frames[4].find_first_not_of('\x10'), 720U * 480);
  EXPECT_LT(bar_error(frames[5], 480), 2.5);
}

TEST_F(Reading, TakesFlacWithAWrongLengthATagOrAnOggWrapper) {
  for (const char* options :
       {"--sample-rate=20000", "--sample-rate=20000 --ogg", "--sample-rate=48000 -T RF_SAMPLE_RATE=20000000"}) {
    make_flac(options);
    if (std::string flac = read_file("c.cvbs"); flac.starts_with("fLaC")) {
      write_file("c.cvbs", flac.replace(22, 4, std::string("\0\0\x10\0", 4)));
    }
    const json found = info("c.cvbs");
    EXPECT_EQ(found["rate"], 20e6) << options;
    EXPECT_NEAR(found["length"].get<double>(), static_cast<double>(std::filesystem::file_size("c.s16")) / 40e6, 1e-6)
        << options;
    must(
        "cvbs decode --force c.cvbs a.composite && cvbs decode --force c.s16 b.composite && cmp a.composite "
        "b.composite");
    must("cvbs decode --force --start 7 c.cvbs part.composite");
    EXPECT_EQ(std::filesystem::file_size("part.composite"), 3U * 955500) << options;
  }
  must("cat c.cvbs | cvbs decode --force - a.composite && cmp a.composite b.composite");
}

TEST_F(Reading, KeepsTimeThroughADamagedFlacAndReportsIt) {
  make_flac("--sample-rate=20000");
  std::string flac = read_file("c.cvbs");
  write_file("c.cvbs", flac.replace(flac.size() * 45 / 100, 30000, 30000, 'x'));
  const Outcome outcome = shell("cvbs decode c.cvbs out.mkv");
  EXPECT_NE(outcome.err.find("damaged"), std::string::npos) << outcome.err;
  const auto frames = pictures("out.mkv", 480);
  ASSERT_EQ(frames.size(), 10U);
  EXPECT_LT(bar_error(frames.back(), 480), 2);
  write_file("cut", flac.substr(0, flac.size() * 35 / 100));
  must("cvbs decode cut cut.mkv");
  EXPECT_EQ(pictures("cut.mkv", 480).size(), 3U);
}

TEST_F(Reading, TakesWavAndRf64) {
  must("cvbs generate --frames 2 --rate 20M c.s16 && cvbs decode c.s16 b.composite");
  for (const char* options : {"-ar 20000 -i c.s16 -rf64 always", "-ar 20000000 -i c.s16"}) {
    must(fmt::format(
        "ffmpeg -v error -y -f s16le {} c.wav && cvbs decode --force c.wav a.composite && cmp a.composite b.composite",
        options));
  }
  must(
      "ffmpeg -v error -f s16le -ar 20000 -i c.s16 -f wav - | cvbs decode --force - a.composite && cmp a.composite "
      "b.composite");
}

TEST_F(Reading, StartsANewFileWhenTheStandardChanges) {
  must(
      "cvbs generate --frames 5 --rate 20M - > c.s16 && cvbs generate --frames 6 --rate 20M --standard pal - >> c.s16 "
      "&& cvbs decode c.s16 out.mkv");
  EXPECT_GE(pictures("out.mkv", 480).size(), 5U);
  const auto later = pictures("out-2.mkv", 576);
  EXPECT_GE(later.size(), 4U);
  EXPECT_LT(bar_error(later.back(), 576), 1.5);
}

TEST_F(Reading, TakesACaptureInPartsCutAtAnyByte) {
  make_flac("--sample-rate=20000");
  must("cvbs decode c.s16 whole.composite && cvbs decode --start 7 c.s16 range.composite");
  for (const std::string file : {"c.s16", "c.cvbs"}) {
    must("rm -f part-*; split -b 1000001 " + file + " part-");
    must("cvbs decode --force part-* a.composite && cmp a.composite whole.composite");
    must("cvbs decode --force --start 7 part-* a.composite && cmp a.composite range.composite");
  }
}

TEST_F(Reading, InfoTakesManyFilesAndGoesOnPastOneThatIsNoCapture) {
  must("cvbs generate --frames 2 a.s16 && cvbs generate --frames 2 --standard pal b.u8");
  write_file("hiss", noise(500000));
  const Outcome outcome = shell("cvbs info --json a.s16 hiss b.u8");
  EXPECT_EQ(outcome.status, 1);
  const json all = json::parse(outcome.out);
  EXPECT_EQ(all[0]["standard"], "ntsc");
  EXPECT_TRUE(all[1].contains("error"));
  EXPECT_EQ(all[2]["standard"], "pal");
  EXPECT_EQ(must("cvbs info a.s16 b.u8 | wc -l"), "3\n");
}

TEST_F(Reading, PairsYAndCFromTwoFiles) {
  must("cvbs generate --frames 2 --rate 20M --signal y-c both.s16");
  const auto both = words_of<std::int16_t>(read_file("both.s16"));
  std::array<std::vector<std::int16_t>, 2> wires;
  for (std::size_t i = 0; i < both.size(); ++i) {
    wires.at(i % 2).push_back(both[i]);
  }
  write_file("y.s16", bytes_of(wires[0]));
  write_file("c.s16", bytes_of(wires[1]));
  must(
      "cvbs decode --chroma c.s16 y.s16 pair.composite && cvbs decode --signal y-c both.s16 both.composite && cmp "
      "pair.c both.c && cvbs decode pair.y pair.mkv");
  EXPECT_LT(bar_error(pictures("pair.mkv", 480).at(1), 480), 1.5);
  must("truncate -s 1000000 c.s16");
  expect_refusal("--chroma c.s16", "y.s16", "same length");
}

TEST_F(Reading, DecodesComponentsInHighDefinition) {
  must("cvbs generate --frames 2 --standard hd-1125 --rate 54M hd.s16 && cvbs decode --signal y-pb-pr hd.s16 hd.mkv");
  EXPECT_EQ(must("ffprobe -v error -count_frames -select_streams v -show_entries stream=width,height,nb_read_frames "
                 "-of csv=p=0 hd.mkv"),
            "1008,1024,2\n");
}

TEST_F(Reading, PlayingWithNoDisplaySaysSo) {
  must("cvbs generate --frames 3 capture");
  const Outcome outcome = shell(
      "env -u DISPLAY -u WAYLAND_DISPLAY "
      "GST_PLUGIN_FEATURE_RANK=glimagesink:0,waylandsink:0,kmssink:0 cvbs play capture");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_NE(outcome.err.find("needs a display"), std::string::npos) << outcome.err;
}

TEST_F(Reading, PlaysAndSeeksInPlaybinAndInTheBin) {
  must("cvbs generate --frames 9 --rate 20M capture");
  const auto playbin = launch("playbin video-sink=\"appsink name=out sync=false\" uri=" +
                              gst::take_string(gst_filename_to_uri("capture", nullptr)));
  gst_element_set_state(playbin.get(), GST_STATE_PAUSED);
  ASSERT_EQ(gst_element_get_state(playbin.get(), nullptr, nullptr, 60 * GST_SECOND), GST_STATE_CHANGE_SUCCESS);
  gint64 length = 0;
  EXPECT_TRUE(gst_element_query_duration(playbin.get(), GST_FORMAT_TIME, &length));
  EXPECT_NEAR(static_cast<double>(length), 9 * 1001e9 / 30000, 1000);
  EXPECT_TRUE(gst_element_seek_simple(playbin.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 210 * GST_MSECOND));
  const Played played = play(playbin);
  ASSERT_EQ(played.samples.size(), 3U) << played.error;
  EXPECT_NEAR(played.start_ns(0), 6 * 1001e9 / 30000, 1000);

  const auto bin = launch("filesrc location=capture ! cvbsdec hue=10 ! appsink name=out sync=false");
  for (int use = 0; use < 2; ++use) {
    const Played again = play(bin);
    ASSERT_EQ(again.samples.size(), 9U) << again.error;
    EXPECT_STREQ(
        gst_structure_get_string(gst_caps_get_structure(gst_sample_get_caps(again.samples[0].get()), 0), "format"),
        "I422_10LE");
  }
}

TEST_F(Reading, TheInstructionSetCanBeCapped) {
  must("cvbs generate --frames 3 --rate 15M c.s16");
  const Outcome capped = shell("CVBS_SIMD=scalar cvbs decode c.s16 a.mkv");
  EXPECT_EQ(capped.err.find("CVBS_SIMD"), std::string::npos) << capped.err;
  EXPECT_LT(bar_error(pictures("a.mkv", 480).at(1), 480), 2);
  EXPECT_NE(shell("CVBS_SIMD=abacus cvbs info c.s16").err.find("names no instruction set"), std::string::npos);
}

}  // namespace
}  // namespace cvbs::test
