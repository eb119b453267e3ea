// Outputs against other runs, other programs and sudden ends.
#include <fmt/core.h>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

class Safety : public Fixture {
 protected:
  void SetUp() override {
    Fixture::SetUp();
    must("cvbs generate --frames 3 --rate 15M c.u8 && mkfifo pipe");
  }
  /// Runs `meanwhile` once a decode from the FIFO has claimed its output. That run's process is $run.
  static Outcome during_a_run(const std::string& out, const std::string& meanwhile,
                              const std::string& operands = "pipe") {
    return shell(fmt::format("cvbs decode {2} {0} & run=$!; until [ -e {0}.part ]; do sleep 0.01; done; {1}; wait $run",
                             out, meanwhile, operands));
  }
};

TEST_F(Safety, ASecondRunIsRefusedEvenWithForce) {
  const Outcome outcome = during_a_run("o.mkv", "cvbs decode --force c.u8 o.mkv; echo $?; cat c.u8 > pipe");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "1\n");
  EXPECT_NE(outcome.err.find("another run"), std::string::npos) << outcome.err;
  EXPECT_EQ(pictures("o.mkv", 480).size(), 3U);
}

TEST_F(Safety, AFileThatAppearsIsKeptAndSoIsTheResult) {
  // The run has begun once it has read the samples, and cannot end until the pipe is closed.
  EXPECT_EQ(during_a_run("o.mkv", "exec 3> pipe; cat c.u8 >&3; echo mine > o.mkv; exec 3>&-").status, 1);
  EXPECT_EQ(read_file("o.mkv"), "mine\n");
  EXPECT_EQ(pictures("o.mkv.part", 480).size(), 3U);
}

TEST_F(Safety, ALinkAtThePartIsNeverFollowed) {
  must("echo mine > precious && ln -s precious a.mkv.part && ln -s absent b.mkv.part && ln precious c.mkv.part");
  EXPECT_EQ(shell("cvbs decode c.u8 a.mkv").status, 1);
  must("for out in a b c; do cvbs decode --force c.u8 $out.mkv || exit; done");
  EXPECT_EQ(read_file("precious"), "mine\n");
  EXPECT_FALSE(std::filesystem::exists("absent"));
}

TEST_F(Safety, OneNameForTwoOutputsIsWrongUsage) {
  must("ln -s . here");
  for (const char* options :
       {"x.mkv c.u8 x.mkv", "here/x.mkv c.u8 ./x.mkv", "x.mkv.part c.u8 x.mkv", "x.tbc.json c.u8 x.tbc"}) {
    EXPECT_EQ(shell(fmt::format("cvbs decode --force --report {}", options)).status, 2) << options;
  }
}

TEST_F(Safety, AKilledRunsFilesPlay) {
  must("cvbs generate --frames 120 --rate 10M --impair noise long.u8");
  for (const std::string out : {"o.mp4", "o.mkv"}) {
    during_a_run(out, "exec 3> pipe; cat long.u8 >&3; kill -KILL $run");
    EXPECT_GE(std::stoi(must(fmt::format(
                  "ffprobe -v quiet -count_packets -show_entries stream=nb_read_packets -of csv=p=0 {}.part", out))),
              15);
    must(fmt::format("ffmpeg -v error -xerror -i {}.part -frames 10 -f null -", out));
  }
}

TEST_F(Safety, AnInterruptEndsAWaitOnAFifo) {
  EXPECT_EQ(during_a_run("a.mkv", "kill -INT $run").status, 1);
  EXPECT_EQ(during_a_run("b.mkv", "exec 3> pipe; kill -INT $run").status, 1);
  EXPECT_EQ(during_a_run("c.mkv", "exec 3> pipe; kill -INT $run", "--audio pipe c.u8").status, 1);
  EXPECT_EQ(must("ls"), "c.u8\npipe\n");
}

TEST_F(Safety, AClosedStreamIsAnError) {
  for (const char* line : {"cvbs decode - o.mkv <&-", "cvbs info - <&-", "cvbs generate - >&-", "cvbs info c.u8 >&-",
                           "cvbs decode --json c.u8 o.mkv >&-"}) {
    const Outcome outcome = shell(line);
    EXPECT_EQ(outcome.status, 1) << line;
    EXPECT_NE(outcome.err.find("closed"), std::string::npos) << outcome.err;
  }
}

TEST_F(Safety, TheMasterPassesAnArchivesChecks) {
  must(
      "mkdir private && mv c.u8 'private/a \"b\".u8' && ffmpeg -v error -f lavfi -i sine=d=1 -f wav - | cvbs decode "
      "--audio - --hue 5 private/a* o.mkv");
  EXPECT_TRUE(must("mediaconch o.mkv").starts_with("pass!"));
  const json found = json::parse(must("ffprobe -v error -show_streams -show_format -of json o.mkv"));
  EXPECT_EQ(found["streams"][0]["field_order"], "bt");
  EXPECT_EQ(found["streams"][1]["codec_name"], "pcm_s24le");
  EXPECT_EQ(found["format"]["tags"]["SOURCE"], "a \"b\".u8");
  EXPECT_TRUE(found["format"]["tags"]["ENCODER_SETTINGS"].get<std::string>().ends_with(" decode --audio=- --hue=5"));
  EXPECT_EQ(found.dump().find("language"), std::string::npos);
}

TEST_F(Safety, HighDefinitionKeepsItsOwnFrameRate) {
  for (const auto& [ppm, rate] : {std::pair{"0", "30/1\n"}, {"-999", "30000/1001\n"}}) {
    play(
        launch(fmt::format("cvbstestsrc num-buffers=3 ! video/x-cvbs,standard=hd-1125 ! cvbschannel rate=50e6 "
                           "speed-error={} ! cvbspack format=u8 ! filesink location=hd.u8",
                           ppm)));
    EXPECT_EQ(
        must("cvbs decode --force --signal y-pb-pr hd.u8 o.mkv && ffprobe -v error -select_streams v -show_entries "
             "stream=r_frame_rate -of csv=p=0 o.mkv"),
        rate);
  }
}

}  // namespace
}  // namespace cvbs::test
