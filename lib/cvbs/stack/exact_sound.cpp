#include "cvbs/stack/exact_sound.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "cvbs/sound/sample_concealer.hpp"

namespace cvbs {
namespace {

constexpr std::ptrdiff_t stereo = 2;

/// A concealed word lies on a straight line with its neighbours, or on a fade. Both are exact, and real sound is only
/// by chance.
bool looks_concealed(std::span<const float> words, std::ptrdiff_t at) {
  constexpr float rounding = 0.1F / 32768;
  const auto word = [&](std::ptrdiff_t ahead) { return words[at + ahead * stereo]; };
  const bool has_before = at >= stereo;
  const bool has_after = at + stereo < std::ssize(words);
  const float codes = word(0) * 32768;
  return word(0) == 0 || (has_before && std::abs(word(0) - SampleConcealer::fade * word(-1)) < rounding) ||
         (has_before && has_after ? std::abs(word(-1) + word(1) - 2 * word(0)) < rounding : codes != std::round(codes));
}

}  // namespace

int mend_exact_sound(std::span<float> own, std::span<const float> other, std::ptrdiff_t expected) {
  // Each copy's sound is within a millisecond of its frames.
  constexpr std::ptrdiff_t reach = 100;
  constexpr std::ptrdiff_t stride = 7;
  std::ptrdiff_t start = 0;
  std::ptrdiff_t most = 0;
  for (std::ptrdiff_t step = 0; step <= 2 * reach; ++step) {
    const std::ptrdiff_t tried = stereo * (expected + (step % 2 == 0 ? step / 2 : -(step + 1) / 2));
    std::ptrdiff_t same = 0;
    for (std::ptrdiff_t at = std::max<std::ptrdiff_t>(-tried, 0);
         at < std::min(std::ssize(own), std::ssize(other) - tried); at += stride) {
      same += own[at] != 0 && own[at] == other[at + tried] ? 1 : 0;
    }
    if (same > most) {
      most = same;
      start = tried;
    }
  }
  if (most < std::ssize(own) / stride / 10) {
    return 0;
  }
  const std::vector<float> before(own.begin(), own.end());
  int mended = 0;
  std::ptrdiff_t last_mended = -1;
  for (std::ptrdiff_t at = std::max<std::ptrdiff_t>(-start, 0);
       at < std::min(std::ssize(own), std::ssize(other) - start); ++at) {
    const float theirs = other[at + start];
    // A real word is a whole code, unless it has been de-emphasised.
    const bool is_whole = theirs != 0 && theirs * 32768 == std::round(theirs * 32768) &&
                          before[at] * 32768 != std::round(before[at] * 32768);
    if (theirs != before[at] && (is_whole || (looks_concealed(before, at) && !looks_concealed(other, at + start)))) {
      own[at] = theirs;
      mended += std::exchange(last_mended, at / stereo) != at / stereo ? 1 : 0;
    }
  }
  return mended;
}

}  // namespace cvbs
