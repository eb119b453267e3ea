// One capture, saved in the many ways that people save them.
#include <fmt/core.h>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

class Forms : public Fixture {
 protected:
  void SetUp() override {
    Fixture::SetUp();
    must(
        "cvbs generate --frames 3 --rate 15M --impair disc c.s16 && truncate -s 3003000 c.s16 && cvbs decode c.s16 "
        "truth.tbc");
  }
  static void convert(const std::string& options, const std::string& from = "c.s16") {
    must(fmt::format("ffmpeg -v error -y -f s16le -ar 15000 -i {} {}", from, options));
  }
  /// From the file, and from a pipe whose first read is two bytes.
  static void expect_the_same(const std::string& file) {
    for (const char* line : {"cvbs decode --force {0} o.tbc",
                             "(head -c 2 {0}; sleep 0.05; tail -c +3 {0}) | cvbs decode --force - o.tbc"}) {
      const Outcome outcome = shell(fmt::format(fmt::runtime(line), file) + " && cmp o.tbc truth.tbc");
      EXPECT_EQ(outcome.status, 0) << file << ": " << outcome.err << outcome.out;
      EXPECT_EQ(outcome.err.find("warning"), std::string::npos) << outcome.err;
    }
  }
  static void expect_cut(const std::string& file) {
    for (const char* line : {"cvbs decode --force --json {} o.tbc", "cat {} | cvbs decode --force --json - o.tbc"}) {
      const json found = json::parse(must(fmt::format(fmt::runtime(line), file)));
      ASSERT_EQ(found["upsets"].size(), 1U) << file;
      EXPECT_EQ(found["upsets"][0]["cause"], "the file is cut off");
      EXPECT_EQ(std::filesystem::file_size("o.tbc"), 4U * 910 * 263 * 2);
    }
  }
};

TEST_F(Forms, ContainersAreBelievedFromAFileAndFromAPipe) {
  for (const auto& [options, file] : {std::pair{"-c:a pcm_s24le", "a.wav"},
                                      {"-c:a pcm_f64le -rf64 always", "b.wav"},
                                      {"-sample_fmt s32", "a.flac"},
                                      {"-af 'pan=stereo|c1=c0'", "b.flac"},
                                      {"", "a.aiff"},
                                      {"", "a.w64"},
                                      {"", "a.caf"},
                                      {"", "a.au"},
                                      {"", "a.wv"}}) {
    convert(fmt::format("{} {}", options, file));
    expect_the_same(file);
  }
  write_file("id3.flac", std::string("ID3\4\0\0\0\1\0\0", 10) + std::string(16384, '\0') + read_file("a.flac"));
  expect_the_same("id3.flac");
  EXPECT_EQ(json::parse(must("cvbs info --json b.flac"))["channel"], 1);
  EXPECT_EQ(shell("cvbs info --channel 0 b.flac").status, 1);

  std::string header = "{'descr': '<i2', 'fortran_order': False, 'shape': (1501500,), }";
  header.resize(118, ' ');
  write_file("a.npy", std::string("\x93NUMPY\1\0\x76\0", 10) + header + read_file("c.s16"));
  expect_the_same("a.npy");
}

TEST_F(Forms, BareWordsAreFoundBehindAHeaderOfAnyLength) {
  for (const char* format : {"s16be", "s24le", "s32be", "f64le"}) {
    convert(fmt::format("-f {} words", format));
    write_file("a.raw", "x" + read_file("words"));
    expect_the_same("a.raw");
    const json found = json::parse(must("cvbs info --json a.raw"));
    EXPECT_EQ(found["offset"], 1);
    EXPECT_EQ(found["format"], format);
  }
  write_file("a.raw", std::string(1001, 'x') + read_file("c.s16"));
  must("cvbs decode --offset 1001 a.raw given.tbc && cmp given.tbc truth.tbc");
}

TEST_F(Forms, SyncAloneDoesNotExplainBytes) {
  std::vector<std::int16_t> words;
  std::uint32_t random = 1;
  for (const std::int16_t sample : words_of<std::int16_t>(read_file("c.s16"))) {
    random = random * 1664525 + 1013904223;
    words.insert(words.end(), {sample, sample, static_cast<std::int16_t>(random >> 16U), sample, sample});
  }
  write_file("a.raw", bytes_of(words));
  const Outcome outcome = shell("cvbs info a.raw");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_NE(outcome.err.find("give the format"), std::string::npos) << outcome.err;
  must("cvbs decode --format s16le --channels 5 a.raw given.tbc && cmp given.tbc truth.tbc");
}

TEST_F(Forms, AnOscilloscopesTableIsDecoded) {
  std::string table = "Model;DSO\r\nTIME;CH1\r\n";
  int row = 0;
  for (const std::int16_t sample : words_of<std::int16_t>(read_file("c.s16"))) {
    table += fmt::format("{:.6e};{}\r\n", row++ / 15e6, sample);
  }
  std::ranges::replace(table, '.', ',');
  write_file("a.csv", table);
  must("cvbs decode --start 1 a.csv a.mkv");
  const auto frames = pictures("a.mkv", 480);
  ASSERT_EQ(frames.size(), 2U);
  EXPECT_LT(bar_error(frames[0], 480), 2);
}

TEST_F(Forms, AWavIsReadToItsEnd) {
  convert("a.wav");
  for (const std::uint32_t stale : {0U, 100'000U}) {
    std::string wav = read_file("a.wav");
    const std::size_t length = wav.find("data") + 4;
    wav.replace(length, 4, bytes_of(std::vector{stale}))
        .replace(4, 4, bytes_of(std::vector{static_cast<std::uint32_t>(stale + length - 4)}));
    write_file("stale.wav", wav);
    expect_the_same("stale.wav");
  }
  must("head -c 1000002 c.s16 > one && tail -c +1000003 c.s16 > two");
  convert("-c:a pcm_s24le one.wav", "one");
  convert("-c:a pcm_s24le two.wav", "two");
  convert("other.wav", "two");
  must("cat one.wav two.wav > joined.wav && cat one.wav other.wav > mixed.wav");
  expect_the_same("joined.wav");
  EXPECT_NE(shell("cvbs info mixed.wav").err.find("another format"), std::string::npos);
}

TEST_F(Forms, EveryContainerIsReadThroughAJoinAndKnowsItsLength) {
  must("head -c 1000008 c.s16 > one && tail -c +1000009 c.s16 > two");
  for (const char* extension : {"aiff", "w64", "caf", "au", "wv", "flac", "oga"}) {
    convert(fmt::format("one.{}", extension), "one");
    convert(fmt::format("two.{}", extension), "two");
    must(fmt::format("cat one.{0} two.{0} > joined.{0}", extension));
    expect_the_same(fmt::format("joined.{}", extension));
    EXPECT_NEAR(json::parse(must(fmt::format("cvbs info --json joined.{}", extension)))["length"], 0.1001, 1e-6)
        << extension;
  }
}

TEST_F(Forms, SignedBytesInAWavAreFound) {
  convert("-f s8 bytes");
  must("ffmpeg -v error -f u8 -ar 15000 -i bytes -c copy a.wav && cvbs decode a.wav a.mkv");
  EXPECT_LT(bar_error(pictures("a.mkv", 480).at(1), 480), 2);
}

TEST_F(Forms, AFileThatIsCutOffIsDecodedAsFarAsItGoesAndReported) {
  convert("a.wav");
  convert("-f flac - > a.flac");
  convert("-c:a flac a.ogg");
  for (const char* file : {"a.aiff", "a.w64", "a.caf", "a.au", "a.wv"}) {
    convert(file);
  }
  for (const std::string file : {"a.wav", "a.flac", "a.ogg", "a.aiff", "a.w64", "a.caf", "a.au", "a.wv"}) {
    const std::string whole = read_file(file);
    write_file(file, whole.substr(0, whole.size() * 5 / 6));
    expect_cut(file);
  }
  write_file("zeros.flac", read_file("a.flac") + std::string(3 << 20, '\0'));
  expect_cut("zeros.flac");
}

TEST_F(Forms, CompressedAndOtherFilesAreNamed) {
  must("gzip -1 < c.s16 > a && cvbs decode c.s16 d.mkv");
  write_file("b", std::string("\xFD"
                              "7zXZ\0",
                              6) +
                      read_file("a"));
  write_file("c", "\x28\xB5\x2F\xFD" + read_file("a"));
  convert("-c:a pcm_alaw e.wav");
  for (const auto& [file, name] :
       {std::pair{"a", "gzip"}, {"b", "xz"}, {"c", "zstd"}, {"d.mkv", "Matroska"}, {"e.wav", "compressed sound"}}) {
    const Outcome outcome = shell(fmt::format("cvbs info {}", file));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_NE(outcome.err.find(name), std::string::npos) << outcome.err;
  }
}

}  // namespace
}  // namespace cvbs::test
