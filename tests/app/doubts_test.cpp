// What the command makes of short, odd and foreign captures, and what it says about them.
#include <fmt/core.h>

#include <numeric>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

class Doubts : public Fixture {
 protected:
  static constexpr int field_bytes = 667'333;  ///< Of NTSC in 16 bits at 20 MS/s.

  static void generate(const std::string& channel, int frames, const std::string& file, const char* pack = "") {
    const Played made = play(
        launch(fmt::format("cvbstestsrc num-buffers={} ! cvbschannel rate=20e6 {} ! cvbspack {} ! filesink location={}",
                           frames, channel, pack, file)));
    ASSERT_EQ(made.error, "");
  }
  static void expect_error(const std::string& file, const std::string& cause) {
    const Outcome outcome = shell("cvbs decode " + file + " out.mkv");
    EXPECT_EQ(outcome.status, 1) << file;
    EXPECT_NE(outcome.err.find(cause), std::string::npos) << outcome.err;
  }
};

TEST_F(Doubts, AFieldOrTwoIsPaddedAndLessIsTooShort) {
  generate("noise=0.005", 3, "c.s16");
  const std::string all = read_file("c.s16");
  const auto part = [&](double start, double fields) {
    write_file("part.s16", all.substr(2 * static_cast<std::size_t>(start * field_bytes / 2),
                                      static_cast<std::size_t>(fields * field_bytes)));
  };
  part(0.8, 2.4);
  for (const char* line :
       {"cvbs decode --force --json part.s16 part.mkv", "cat part.s16 | cvbs decode --force --json - part.mkv"}) {
    EXPECT_NE(json::parse(must(line))["warnings"].at(0).get<std::string>().find("no whole frame"), std::string::npos);
    EXPECT_EQ(pictures("part.mkv", 480).size(), 2U);
  }
  for (const double start : {0.1, 0.7}) {
    part(start, 0.75);
    expect_error("part.s16", "too short");
  }
}

TEST_F(Doubts, ARateBelowTheLimitIsNamed) {
  for (const char* format : {"s16le", "u8"}) {
    generate("rate=16e6 noise=0.005", 4, "fast", format == std::string("u8") ? "format=u8" : "");
    const std::string fast = read_file("fast");
    const std::size_t width = format == std::string("u8") ? 1 : 2;
    std::string slow;
    for (std::size_t i = 0; i < fast.size(); i += 2 * width) {
      slow += fast.substr(i, width);
    }
    write_file("slow", slow);
    expect_error("slow", fmt::format("8000000 samples a second, as {}", format));
  }
}

TEST_F(Doubts, FourHundredAndFiveLinesAreNamed) {
  constexpr int half_line = 1000;  // 20.25 MS/s.
  std::vector<std::int16_t> samples;
  for (int half = 0; half < 405 * 8; ++half) {
    const int in_field = half % 405;
    const int pulse = half % 2 == 0 ? 182 : 0;
    for (int x = 0; x < half_line; ++x) {
      const bool picture = in_field > 28 && (half % 2 == 0 ? x > 360 : x < 960);
      samples.push_back(static_cast<std::int16_t>(x < (in_field < 8 ? 810 : pulse) ? -6000 : (picture ? 9000 : 0)));
    }
  }
  std::adjacent_difference(samples.begin(), samples.end(), samples.begin(), [](int a, int b) { return (a + b) / 2; });
  write_file("old.s16", bytes_of(samples));
  expect_error("old.s16", "405-line");
}

TEST_F(Doubts, AConsoleAtAnUnlistedRateIsTimedByItsSubcarrier) {
  play(
      launch("cvbstestsrc num-buffers=3 ! video/x-cvbs,standard=pal ! cvbschannel rate=28.5e6 console=true "
             "speed-error=-1461 square-wave=1 noise=0.01 ! cvbspack ! filesink location=c"));
  const json found = json::parse(must("cvbs decode --json c out.mkv"));
  EXPECT_NEAR(found["capture"]["rate"].get<double>(), 28.5e6, 500);
  EXPECT_EQ(found["warnings"], json::array());
  EXPECT_LT(bar_error(pictures("out.mkv", 576).at(1), 576), 3);
}

TEST_F(Doubts, CrushedSyncIsNoDoubtAndTheSummaryNamesTheWitness) {
  generate("sync-gain=0.75", 3, "c.s16");
  const Outcome outcome = shell("cvbs decode --json c.s16 out.mkv");
  EXPECT_LT(bar_error(pictures("out.mkv", 480).at(0), 480), 3);
  EXPECT_EQ(json::parse(outcome.out)["warnings"], json::array());
  EXPECT_EQ(json::parse(must("cvbs measure --json c.s16"))["gain-from"], "burst");
  EXPECT_NE(outcome.err.find("the gain is from the burst"), std::string::npos) << outcome.err;
  EXPECT_NEAR(json::parse(must("cvbs measure --json --gain-from sync c.s16"))["readings"]["sync-amplitude"]["value"]
                  .get<double>(),
              40, 0.1);
}

TEST_F(Doubts, BlackBeforeThePictureAndALossAfterItAreEachOneUpset) {
  generate("noise=0.005", 3, "c.f32", "format=f32le");
  const std::string video = read_file("c.f32");
  std::vector<float> faint = words_of<float>(video);
  std::ranges::transform(faint, faint.begin(), [](float sample) { return sample * 1e-39F; });
  write_file("all.f32", std::string(video.size() / 4 * 4, '\0') + video + bytes_of(faint));
  const json upsets = json::parse(must("cvbs decode --json all.f32 out.mkv"))["upsets"];
  ASSERT_EQ(upsets.size(), 2U) << upsets;
  EXPECT_EQ(upsets[0]["cause"], "no signal before the picture");
  EXPECT_NEAR(upsets[0]["end"].get<double>(), 0.1, 0.005);
  EXPECT_EQ(upsets[1]["cause"], "lock was lost");
}

/// One frame of Y/C as vhs-decode leaves it: a weak burst beside nominal chroma, and a margin on the sidecar's levels.
void make_tape_tbc() {
  play(launch("cvbstestsrc num-buffers=1 ! video/x-cvbs,signal=y-c ! cvbsfilesink location=tape.tbc"));
  std::filesystem::remove("tape.tbc.db");
  json sidecar = json::parse(read_file("tape.tbc.json"));
  sidecar["videoParameters"]["black16bIre"] = 18048 * 0.9;
  sidecar["videoParameters"]["white16bIre"] = 51200 * 1.1;
  write_file("tape.tbc.json", sidecar.dump());
  std::vector<std::uint16_t> chroma = words_of<std::uint16_t>(read_file("tape_chroma.tbc"));
  for (std::size_t i = 0; i < chroma.size(); ++i) {
    chroma[i] = i % 910 < 125 ? static_cast<std::uint16_t>(32768 + 0.8 * (chroma[i] - 32768)) : chroma[i];
  }
  write_file("tape_chroma.tbc", bytes_of(chroma));
}

TEST_F(Doubts, ATapeDecodersFileHasItsTrueLevelsAndKeepsThemInACopy) {
  make_tape_tbc();
  for (int run = 0; run < 5; ++run) {
    const json found = json::parse(must("cvbs measure --json --standard ntsc tape.tbc"));
    EXPECT_EQ(found["fields"]["all"], 2);
    EXPECT_NEAR(found["readings"]["sync-amplitude"]["value"].get<double>(), 40, 0.2);
  }
  must("cvbs decode tape.tbc tape.mkv && cvbs decode tape.tbc copy.tbc && cvbs decode copy.tbc copy.mkv");
  EXPECT_LT(bar_error(pictures("tape.mkv", 480).at(0), 480), 2);
  EXPECT_LT(bar_error(pictures("copy.mkv", 480).at(0), 480), 2);
}

TEST_F(Doubts, TheChannelsDeckNarrowsChromaAndItsConsoleIsProgressive) {
  const auto green_to_magenta = [](const std::string& channel) {
    const Played played = play("cvbstestsrc num-buffers=2 ! cvbschannel " + channel +
                               " ! genlock ! chromasampler ! video/x-raw,format=Y444");
    const std::vector<std::uint8_t> codes = played.data<std::uint8_t>(0);
    const auto row = codes.begin() + std::ptrdiff_t{720} * (480 + 100);
    return std::count_if(row + 320, row + 400, [](int cb) { return cb > 83 && cb < 173; });
  };
  // A band that ends at 500 kHz rises from 10% to 90% in about 0.45 / 500 kHz = 0.9 µs, which is 12 pixels.
  EXPECT_NEAR(green_to_magenta("chroma-bandwidth=500000"), 12, 1.5);
  EXPECT_LT(green_to_magenta(""), 10);
  generate("console=true", 3, "c.s16");
  EXPECT_EQ(json::parse(must("cvbs info --json c.s16"))["standard"], "ntsc");
  EXPECT_NEAR(static_cast<double>(read_file("c.s16").size()), 6.0 * field_bytes * 524 / 525, 10);
}

}  // namespace
}  // namespace cvbs::test
