// What the command does when it is told nothing.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Defaults : public Fixture {};

TEST_F(Defaults, AnOutputIsOnTheDiskBeforeItHasItsName) {
  must("cvbs generate --frames 2 a.s16");
  for (const std::string file : {"o.mkv", "o.tbc", "o.composite"}) {
    must("strace -f -y -o calls -e trace=fsync,fdatasync,rename,renameat,renameat2,link,linkat cvbs decode a.s16 " +
         file);
    const std::string calls = read_file("calls");
    const std::size_t flushed = calls.find(file + ".part>");
    const std::size_t named = calls.find(file + "\"");
    ASSERT_NE(named, std::string::npos) << calls;
    EXPECT_LT(flushed, named) << calls;
    EXPECT_NE(calls.find(std::filesystem::current_path().string() + ">", named), std::string::npos) << calls;
  }
}

TEST_F(Defaults, ADeviceIsReadWithReadsThatMayBlock) {
  must("cvbs generate --frames 4 a.s16; mkfifo card");
  // The flags of the reader's descriptor, once it has taken most of the samples; 04000 is O_NONBLOCK.
  const std::string flags = must(
      "cvbs play --video-sink fakesink --save b.s16 card & exec 3>card; cat a.s16 >&3; "
      "for d in /proc/$!/fd/*; do [ $d -ef card ] && awk '/^flags/ {print $2}' ${d/fd/fdinfo}; done; "
      "exec 3>&-; wait $!");
  EXPECT_EQ(std::stoi(flags, nullptr, 8) & 04000, 0);
  must("cmp a.s16 b.s16");
}

TEST_F(Defaults, FilesAreCombedInThreeDimensions) {
  must("cvbs generate --pattern multiburst --frames 4 a.s16");
  must("cvbs decode a.s16 a.y4m; cvbs decode --comb 3d a.s16 b.y4m; cvbs decode --comb 2d a.s16 c.y4m");
  EXPECT_TRUE(read_file("a.y4m") == read_file("b.y4m"));
  EXPECT_FALSE(read_file("a.y4m") == read_file("c.y4m"));
}

TEST_F(Defaults, BlackIsKeptWithOrWithoutSetUpAndArchivesSayWhereItIs) {
  for (const auto& [standard, setup] : {std::pair{"ntsc", 0.075}, {"ntsc-j", 0.0}}) {
    must(fmt::format("cvbs generate --force --standard {} --impair tape --frames 4 a.s16", standard));
    const json found = json::parse(must("cvbs measure --json a.s16"));
    EXPECT_EQ(found["setup"], setup);
    EXPECT_EQ(found["setup-measured"], true);
    must("cvbs decode --force a.s16 a.tbc");
    const json levels = json::parse(read_file("a.tbc.json"))["videoParameters"];
    EXPECT_NEAR(levels["black16bIre"].get<double>(), 15360 + setup * (51200 - 15360), 1);
  }
}

TEST_F(Defaults, SplicesBlameNeitherTheDeckNorTheContrast) {
  must(
      "cvbs generate --impair tape --frames 16 --rate 16M a.s16; "
      "(head -c 5100000 a.s16; head -c 10731110 a.s16 | tail -c 5000000; tail -c +11400001 a.s16) >b.s16");
  const auto jitter_ns = [](const std::string& file) {
    return json::parse(must("cvbs measure --json " + file))["readings"]["jitter-rms"]["value"].get<double>();
  };
  EXPECT_NEAR(jitter_ns("b.s16") / jitter_ns("a.s16"), 1, 0.25);
  EXPECT_THAT(shell("cvbs decode --overload clip b.s16 b.y4m").err, Not(HasSubstr("--contrast")));
}

TEST_F(Defaults, ADiscIsHeldToADiscsLimits) {
  must("cvbs generate --modulation laserdisc --impair disc --rate 40M --frames 3 a.s16");
  EXPECT_EQ(json::parse(must("cvbs measure --json a.s16"))["limits"], "disc");
}

TEST_F(Defaults, TestLinesPutEarlyChromaBack) {
  play(
      launch("cvbstestsrc num-buffers=6 ! video/x-cvbs,standard=pal ! vitsinsert ! cvbschannel rate=20e6 "
             "! cvbspack format=f32le ! filesink location=a.f32"));
  const std::vector<float> sent = words_of<float>(read_file("a.f32"));
  std::vector<float> early(sent.size() - 256);
  // All above 2.5 MHz comes four samples early.
  Fir({128, 128}, [](double cycles) {
    return phasor(std::copysign(4 * std::max(std::abs(cycles) - 0.125, 0.0), cycles));
  }).apply(&sent[128], early);
  write_file("b.f32", bytes_of(early));
  EXPECT_EQ(json::parse(must("cvbs decode --json a.f32 a.y4m"))["altered"]["chroma-delay"], 0);
  EXPECT_NEAR(json::parse(must("cvbs decode --json b.f32 b.y4m"))["altered"]["chroma-delay"].get<double>(), 200, 20);
  EXPECT_LT(bar_error(pictures("b.y4m", 576).at(2), 576), 4);
}

TEST_F(Defaults, LumaDetailDoesNotTurnIntoSecamColour) {
  must("cvbs generate --standard secam --pattern multiburst --frames 3 a.s16; cvbs decode a.s16 a.y4m");
  const std::string picture = pictures("a.y4m", 576).at(1);
  const auto is_coloured = [](unsigned char code) { return std::abs(code - 128) > 20; };
  const std::string_view cb_row = std::string_view(picture).substr(720 * (576 + 300) + 20, 680);
  EXPECT_LT(std::ranges::count_if(cb_row, is_coloured), 20);
}

}  // namespace
}  // namespace cvbs::test
