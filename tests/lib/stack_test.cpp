#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/sound/sample_concealer.hpp"
#include "cvbs/stack/exact_sound.hpp"
#include "cvbs/stack/playback_follower.hpp"

namespace cvbs::test {
namespace {

/// Upright stripes that no other number has.
Thumbnail thumbnail_of(int number) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
  const Block blank = blank_frame(format, 0, 0);
  auto metadata = std::make_shared<LineMetadata>(*blank.metadata);
  std::ranges::for_each(metadata->lines, [](LineRecord& record) { record.set(LineRecord::locked, true); });
  WritableBlock writable(blank.samples.size());
  std::mt19937 random(number);
  for (std::ptrdiff_t at = 0; at < 910; at += 26) {
    std::fill_n(writable.samples.begin() + at, 26, std::generate_canonical<float, 24>(random));
  }
  for (std::ptrdiff_t line = 1; line < 525; ++line) {
    std::copy_n(writable.samples.begin(), 910, writable.samples.begin() + line * 910);
  }
  return {writable.finish(0, 0, metadata), format};
}

TEST(PlaybackFollower, FindsItsPlaceAgainAfterAnyStartOrBreakAndNeverTakesAWrongFrame) {
  std::vector<Thumbnail> pictures(90);
  std::ranges::generate(pictures, [number = 0]() mutable { return thumbnail_of(number++); });
  for (unsigned seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    std::array<std::vector<int>, 2> shown;
    for (std::vector<int>& numbers : shown) {
      numbers.resize(pictures.size());
      std::iota(numbers.begin(), numbers.end(), 0);
      const auto lost = numbers.begin() + 35 + static_cast<int>(random() % 10);
      numbers.erase(lost, lost + static_cast<int>(random() % 9));
      numbers.erase(numbers.begin(), numbers.begin() + static_cast<int>(random() % 12));
    }
    const auto mark = [&](std::size_t playback, std::size_t index) {
      const int number = shown[playback][index];
      return FrameMark{pictures[number], 4e7 * static_cast<double>(index),
                       seed % 2 == 0 ? std::optional<std::int64_t>(number) : std::nullopt};
    };
    PlaybackFollower follower;
    std::size_t added = 0;
    for (std::size_t index = 0; index < shown[0].size(); ++index) {
      follower.begin(mark(0, index), 4e7);
      std::optional<PlaybackFollower::Match> match;
      for (int tries = 0; tries < 3 && !match; ++tries) {
        while (follower.wants_more() && added < shown[1].size()) {
          follower.add(mark(1, added++));
        }
        match = follower.match();
      }
      ASSERT_LE(follower.in_hand(), 16U);
      ASSERT_TRUE(match || shown[0][index] < 72) << seed << " " << index;
      ASSERT_EQ(match ? shown[1][added - follower.in_hand() + match->index] : shown[0][index], shown[0][index]) << seed;
    }
  }
}

TEST(ExactSound, EachConcealedWordIsTakenFromTheCopyThatHasIt) {
  std::mt19937 random(1);
  std::vector<float> truth(6000);
  std::ranges::generate(truth, [&] { return static_cast<float>(static_cast<int>(random() % 20001) - 10000) / 32768; });
  const auto played = [&](std::size_t first_bad, std::size_t end_bad) {
    std::array<SampleConcealer, 2> concealers;
    std::vector<float> words(truth.size());
    for (std::size_t i = 0; i < words.size(); ++i) {
      words[i] = concealers[i % 2].next([&](std::size_t ahead) {
        const std::size_t at = i + 2 * ahead;
        return at >= first_bad && at < end_bad ? std::nullopt : std::optional(truth[at]);
      });
    }
    return words;
  };
  for (const std::size_t length : {1, 2, 14, 600}) {
    const std::vector<float> whole = played(2500, 2500 + length);
    std::vector<float> own(whole.begin() + 2000, whole.begin() + 4000);
    EXPECT_EQ(mend_exact_sound(own, played(3300, 3300 + length), 1000 - 37), (length + 1) / 2);
    EXPECT_TRUE(std::equal(own.begin(), own.end(), truth.begin() + 2000)) << length;
  }
}

}  // namespace
}  // namespace cvbs::test
