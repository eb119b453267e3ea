// What other tools need of our archives, and what theirs tell us.
#include <fmt/core.h>

#include "cvbs/archive/database.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using OtherTools = Fixture;

double first_number(const char* file, const char* query) {
  double number = NAN;
  Database(file, File::Mode::read).run(query, {}, [&](const Database::Record& row) {
    number = row.number("n").value_or(NAN);
  });
  return number;
}

TEST_F(OtherTools, TheDatabaseHasTheirTablesAndTheShapeGoesBothWays) {
  must(
      "cvbs generate --frames 2 --rate 15M c.u8 && cvbs decode --aspect 16:9 c.u8 a.tbc && cvbs decode a.tbc b.tbc && "
      "rm b.tbc.db");
  for (const char* table : {"vbi", "vitc", "closed_caption", "vits_metrics"}) {
    EXPECT_TRUE(Database("a.tbc.db", File::Mode::read).has_table(table)) << table;
  }
  const std::string aspect =
      " o.mkv && ffprobe -v error -select_streams v -show_entries stream=sample_aspect_ratio -of csv=p=0 o.mkv";
  EXPECT_EQ(must("cvbs decode b.tbc" + aspect), "40:33\n");
  EXPECT_EQ(must("cvbs decode --force --aspect 4:3 a.tbc" + aspect), "10:11\n");
}

TEST_F(OtherTools, EveryPalRowStartsAtZeroH) {
  must(
      "cvbs generate --frames 2 --rate 20M --standard pal c.s16 && cvbs decode c.s16 a.tbc && cvbs decode a.tbc b.tbc");
  const json video = json::parse(read_file("a.tbc.json"))["videoParameters"];
  EXPECT_EQ(video["isSubcarrierLocked"], false);
  EXPECT_EQ(video["colourBurstStart"], 98);
  EXPECT_EQ(video["colourBurstEnd"], 138);
  const auto words = words_of<std::uint16_t>(read_file("a.tbc"));
  for (const std::size_t row : {30, 300, 340, 610}) {
    // Half way from blanking to sync, give or take a tenth of a sample.
    EXPECT_NEAR(words.at(row * 1135), (16384 + 256) / 2.0, 450) << row;
    EXPECT_GT(std::ranges::max(std::span(words).subspan(row * 1135 + 102, 4)), 16384 + 5000) << row;
    EXPECT_LT(std::ranges::max(std::span(words).subspan(row * 1135 + 146, 4)), 16384 + 500) << row;
  }
  // A copy is resampled twice more. The sync edges at the two ends of the file are only half there.
  const auto copy = words_of<std::uint16_t>(read_file("b.tbc"));
  ASSERT_EQ(copy.size(), words.size());
  EXPECT_TRUE(std::equal(words.begin() + 1135, words.end() - 2270, copy.begin() + 1135,
                         [](int a, int b) { return std::abs(a - b) < 128; }));
}

TEST_F(OtherTools, PaddedFieldsAreBlackAndKeepTheirPlace) {
  must("cvbs generate --frames 6 --rate 15M c.u8 && cvbs decode c.u8 a.tbc && rm a.tbc.db");
  json sidecar = json::parse(read_file("a.tbc.json"));
  std::string words = read_file("a.tbc");
  constexpr std::size_t field_bytes = std::size_t{2} * 910 * 263;
  for (const std::size_t field : {0, 1, 2, 3, 6, 7, 11}) {
    sidecar["fields"][field]["pad"] = true;
    words.replace(field * field_bytes, field_bytes, field_bytes, field < 2 ? '\0' : '\x90');
  }
  write_file("a.tbc", words);
  write_file("a.tbc.json", sidecar.dump());
  must("cvbs decode a.tbc b.tbc");
  for (const std::string file : {"a", "b"}) {
    EXPECT_EQ(json::parse(must(fmt::format("cvbs decode --json {0}.tbc {0}.mkv", file)))["upsets"][0]["cause"],
              "the file has only padding");
    std::string lit;
    for (const std::string& picture : pictures(file + ".mkv", 480)) {
      for (const std::size_t row : {101, 100}) {
        lit += static_cast<std::uint8_t>(picture[row * 720 + 60]) > 20 ? '#' : '.';
      }
    }
    EXPECT_EQ(lit, "....##..###.");
  }
}

TEST_F(OtherTools, AShortFileIsReportedAndALinkFindsItsSidecar) {
  must(
      "mkdir far && cvbs generate --frames 4 --rate 15M c.u8 && cvbs decode c.u8 far/a.tbc && truncate -s 2000000 "
      "far/a.tbc && ln -s far/a.tbc link");
  const json found = json::parse(must("cvbs decode --json link o.mkv"));
  EXPECT_EQ(found["upsets"].back()["cause"], "the file is cut off");
  EXPECT_EQ(found["warnings"][0], "the file is cut off: it has 2 of the 4 frames that its sidecar lists");
  EXPECT_EQ(pictures("o.mkv", 480).size(), 2U);
}

TEST_F(OtherTools, BarePcmIsTakenAsSound) {
  must("cvbs generate --frames 6 --rate 15M c.u8 && cvbs decode c.u8 a.tbc");
  std::vector<std::int16_t> sound(2UL * 8820);
  sound[2UL * 4410 + 1] = 30000;
  write_file("a.pcm", bytes_of(sound));
  must("cvbs decode --audio a.pcm a.tbc o.mkv && ffmpeg -v error -i o.mkv -f s16le heard");
  const auto heard = words_of<std::int16_t>(read_file("heard"));
  EXPECT_EQ(std::ranges::max_element(heard) - heard.begin(), 2 * 4410 + 1);
}

TEST_F(OtherTools, ACompositeKeepsItsDropoutsAndDeclaresReservedCodes) {
  play(
      launch("cvbstestsrc num-buffers=3 ! cvbschannel rate=20e6 dropouts=200 ! genlock ! hphaselock ! cvbsfilesink "
             "location=a.composite"));
  must("cvbs decode a.composite b.composite");
  constexpr const char* sum = "SELECT sum(frame_id * sample_start + sample_count) AS n FROM dropout_run";
  EXPECT_GT(first_number("a.dropouts.meta", sum), 0);
  EXPECT_EQ(first_number("b.dropouts.meta", sum), first_number("a.dropouts.meta", sum));

  play(launch("cvbstestsrc num-buffers=2 ! cvbsfilesink location=clean.composite"));
  for (const std::string name : {"a", "clean"}) {
    const auto [lowest, highest] = std::ranges::minmax(words_of<std::int16_t>(read_file(name + ".composite")));
    EXPECT_EQ(lowest < 4 || highest > 1019, name == "a");
    EXPECT_EQ(first_number((name + ".meta").c_str(), "SELECT has_nonstandard_values AS n FROM cvbs_file"),
              name == "a" ? 1 : 0);
  }
}

TEST_F(OtherTools, EachEncodingOfACompositeFileGivesTheSameBars) {
  must("cvbs generate --frames 3 --rate 15M c.s16 && cvbs decode c.s16 a.composite");
  const auto codes = words_of<std::int16_t>(read_file("a.composite"));
  const auto error_as = [&](const char* name, int zero, int scale) {
    std::vector<std::uint16_t> words(codes.size());
    std::ranges::transform(codes, words.begin(),
                           [&](int code) { return static_cast<std::uint16_t>((code - zero) * scale); });
    write_file("b.composite", bytes_of(words));
    must(fmt::format(
        R"(cp a.meta b.meta && python3 -c 'import sqlite3, sys; sqlite3.connect("b.meta", isolation_level=None))"
        R"(.execute("UPDATE cvbs_file SET sample_encoding_preset = ?", sys.argv[1:])' {})",
        name));
    must("cvbs decode --force b.composite b.mkv");
    return bar_error(pictures("b.mkv", 480).at(1), 480);
  };
  EXPECT_LT(error_as("CVBS_U16_4FSC", 0, 64), 2);
  EXPECT_LT(error_as("CVBS_TPG21_4FSC", 508, 64), 2);
  EXPECT_LT(error_as("CVBS_S16_4FSC", 240, 32), 2);
  EXPECT_LT(error_as("RAW_S16_28M", 400, 40), 2);
  must("rm b.meta && cvbs decode --force b.composite b.mkv");
  EXPECT_LT(bar_error(pictures("b.mkv", 480).at(1), 480), 2);
}

}  // namespace
}  // namespace cvbs::test
