// Captions, timecode, disc codes and recordings, from one frame to the next.
#include "cvbs/archive/programme.hpp"

#include <gtest/gtest.h>

#include <random>

#include "cvbs/data/lost_frames.hpp"
#include "cvbs/data/subtitles.hpp"
#include "cvbs/data/timecode.hpp"

namespace cvbs::test {
namespace {

const Standard& ntsc_standard = standard_for(StandardId::ntsc);
const Scan& ntsc_scan = ntsc_standard.scan;

/// A pair to a frame.
class CaptionScript {
 public:
  /// A control code goes twice.
  CaptionScript& operator<<(int code) {
    pairs_.insert(pairs_.end(), 2, {with_odd_parity(code >> 8), with_odd_parity(code & 127)});
    return *this;
  }
  CaptionScript& operator<<(const std::string& text) {
    for (std::size_t i = 0; i < text.size(); i += 2) {
      pairs_.push_back({with_odd_parity(text[i]), with_odd_parity(text[i + 1])});
    }
    return *this;
  }

  /// Each as "track frame text".
  [[nodiscard]] std::vector<std::string> cues(int field = 0) const {
    Subtitles subtitles;
    double frame = 0;
    for (const CaptionPair& pair : pairs_) {
      FieldCaptions captions;
      captions[field] = {pair};
      subtitles.add(frame++ / 30, captions, {});
    }
    subtitles.cut(HUGE_VAL, frame / 30);
    std::vector<std::string> texts;
    for (const Cue& cue : subtitles.take_cues()) {
      texts.push_back(subtitles.track_names()[cue.track] + " " + std::to_string(std::lround(30 * cue.start_s)) + " " +
                      cue.text);
    }
    return texts;
  }

 private:
  std::vector<CaptionPair> pairs_;
};

using Texts = std::vector<std::string>;
const std::string second_of_nothing(60, '\0');

TEST(Captions, ChannelsAndOtherServicesAreKeptApart) {
  EXPECT_EQ((CaptionScript() << 0x1420 << 0x1470 << "YES" << 0x1C20 << 0x1C70 << "OUI" << 0x142F << 0x1C2F).cues(),
            (Texts{"CC1 12 YES", "CC2 14 OUI"}));
  EXPECT_EQ((CaptionScript() << 0x1420 << "YES" << 0x142A << "http" << 0x142D << 0x1421 << 0x1420 << 0x142F).cues(),
            Texts{"CC1 14 YES"});
  EXPECT_EQ((CaptionScript() << 0x1520 << "SI"
                             << "\1\3News\17\1" << 0x152F << 0x1D20 << "JA" << 0x1D2F)
                .cues(1),
            (Texts{"CC3 7 SI", "CC4 12 JA"}));
}

TEST(Captions, CorrectionsRepeatsAndAccentsAreObeyed) {
  EXPECT_EQ((CaptionScript() << 0x1420 << "ABCX" << 0x1421 << "D" << 0x142F).cues(), Texts{"CC1 7 ABCD"});
  EXPECT_EQ((CaptionScript() << 0x1420 << 0x1137 << 0x1137 << 0x142F).cues(), Texts{"CC1 6 ♪♪"});
  EXPECT_EQ((CaptionScript() << 0x1420 << "CAFE" << 0x1221 << 0x1120 << "a~o" << 0x142F).cues(),
            Texts{"CC1 10 CAFÉ año"});
  EXPECT_EQ((CaptionScript() << 0x1420 << 0x1470 << "LOW" << 0x1140 << "HIGH" << 0x142F).cues(),
            Texts{"CC1 10 HIGH\nLOW"});
}

TEST(Captions, TextThatIsTypedInSightIsACueForEachRow) {
  EXPECT_EQ((CaptionScript() << second_of_nothing << 0x1429 << 0x1470 << "LATE" << 0x142C).cues(),
            Texts{"CC1 34 LATE"});
  EXPECT_EQ((CaptionScript() << 0x1425 << "ONE" << second_of_nothing << 0x142D << "TWO" << second_of_nothing << 0x142D
                             << "THREE")
                .cues(),
            (Texts{"CC1 2 ONE", "CC1 36 ONE\nTWO", "CC1 68 TWO\nTHREE"}));
}

TEST(Captions, AnyBytesGiveCuesInOrder) {
  std::mt19937 random(1);
  Subtitles subtitles;
  std::array<double, Subtitles::most_tracks> ends{};
  std::size_t count = 0;
  for (int frame = 0; frame < 20'000; ++frame) {
    const CaptionPair pair{with_odd_parity(0x10 + random() % 20),
                           with_odd_parity(random() % 2 == 0 ? 0x20 + random() % 16 : random() % 128)};
    subtitles.add(frame, {{{pair}, {pair}}}, {});
    for (const Cue& cue : subtitles.take_cues()) {
      ASSERT_LT(cue.start_s, cue.end_s);
      ASSERT_GE(cue.start_s, std::exchange(ends.at(cue.track), cue.end_s));
      ++count;
    }
  }
  EXPECT_GT(count, 500U);
}

TEST(Timecodes, CountAsTheirDefinitionDoes) {
  for (const bool drops : {false, true}) {
    const Timecode midnight{.drop_frame = drops};
    Timecode code = midnight;
    for (int frame = 0; frame < 40'000; ++frame) {
      ASSERT_EQ(advanced(midnight, frame, ntsc_scan), code);
      ASSERT_EQ(frames_between(midnight, code, ntsc_scan), frame);
      ASSERT_EQ(parse_timecode(timecode_text(code)), code);
      code.seconds += ++code.frames / 30;
      code.minutes += code.seconds / 60;
      code.seconds %= 60;
      code.frames = std::max(code.frames % 30, drops && code.seconds == 0 && code.minutes % 10 != 0 ? 2 : 0);
    }
    EXPECT_EQ(advanced(midnight, -1, ntsc_scan), (Timecode{23, 59, 59, 29, drops}));
  }
}

TEST(DiscCodes, OfTwoCopiesTheOneThatFollowsIsBelieved) {
  DiscPlaceReader reader(ntsc_scan);
  const auto read = [&](std::uint32_t line_17, std::uint32_t line_18) {
    FrameData data;
    data.fields[0].disc_codes = {0, line_17, line_18};
    return reader.read(data);
  };
  EXPECT_EQ(read(0xF00100, 0xF00100).picture, 100);
  EXPECT_EQ(read(0xF00100, 0xF00101).picture, 101);
  EXPECT_EQ(read(0xF00102, 0xF40102).picture, 102);
  EXPECT_EQ(read(0xF00703, 0).picture, std::nullopt);
  EXPECT_EQ(read(0xF00704, 0).picture, 704);
  EXPECT_EQ(read(0x805DDD, 0x805DDD).chapter, 5);
  EXPECT_EQ(read(0x825DDD, 0x805DDD).chapter, 5);
}

TEST(LostFrames, AreOnlyWhatTheNumbersSkip) {
  const auto lost_with = [](const std::vector<int>& pictures) {
    LostFrameFinder finder(ntsc_scan);
    std::int64_t lost = 0;
    double time_ns = 0;
    for (const int picture : pictures) {
      const double start_ns = std::exchange(time_ns, time_ns + ntsc_scan.frame_ns());
      lost += finder.add(start_ns, time_ns, {}, {picture > 0 ? std::optional(picture) : std::nullopt}).frames;
    }
    return lost;
  };
  EXPECT_EQ(lost_with({1, 2, 3, 11, 12}), 7);
  EXPECT_EQ(lost_with({1, 2, 0, 0, 5, 5, 5, 6}), 0);
  EXPECT_EQ(lost_with({1, 2, 900, 901, 40, 41}), 0);
  EXPECT_EQ(lost_with({1, 2, 3, 4, 0, 5, 6, 7, 8, 0, 9, 10, 11, 12, 0, 13, 21}), 9);
}

class Recordings : public testing::Test {
 protected:
  void add(int frames, SourceFrame frame = {.facts = {.has_signal = true}}) {
    frame.standard = &ntsc_standard;
    for (int i = 0; i < frames; ++i) {
      frame.start_ns = std::exchange(time_ns, time_ns + 1.001 * ntsc_scan.frame_ns());
      programme.add(frame);
    }
  }
  [[nodiscard]] std::vector<int> chapter_frames() const {
    std::vector<int> frames;
    for (const Programme::Chapter& chapter : programme.chapters()) {
      frames.push_back(static_cast<int>(std::lround(1e9 * chapter.start_s / ntsc_scan.frame_ns())));
    }
    return frames;
  }

  Programme programme;
  double time_ns = 0;
};

TEST_F(Recordings, BeginAtASpliceOrAfterSnowButNotAtADropout) {
  add(40);
  add(3, {});
  add(40);
  time_ns += 5e6;
  add(40);
  add(20, {});
  add(10);
  EXPECT_EQ(chapter_frames(), (std::vector{0, 83, 143}));
}

TEST_F(Recordings, ABlankScreenHasNoSayInTheShape) {
  add(100, {.facts = {.has_signal = true, .is_progressive = true, .is_blank_screen = true}});
  EXPECT_TRUE(programme.is_progressive());
  add(10, {.facts = {.has_signal = true}, .is_wide = true});
  EXPECT_FALSE(programme.is_progressive());
  EXPECT_TRUE(programme.is_wide());
  EXPECT_EQ(chapter_frames(), (std::vector{0, 100}));
}

TEST_F(Recordings, ADiscsChaptersAreItsOwn) {
  add(3);
  add(7, {.facts = {.has_signal = true}, .disc_chapter = 4});
  add(5, {.facts = {.has_signal = true}, .disc_chapter = 5});
  EXPECT_EQ(chapter_frames(), (std::vector{0, 10}));
  EXPECT_EQ(programme.chapters().back().title, "Chapter 5");
}

}  // namespace
}  // namespace cvbs::test
