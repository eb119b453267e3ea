#include "cvbs/data/disc_place.hpp"

#include <cmath>
#include <utility>

namespace cvbs {
namespace {

std::optional<int> from_bcd(std::uint32_t digits) {
  int number = 0;
  for (int weight = 1; digits != 0; digits >>= 4U, weight *= 10) {
    if ((digits & 15U) > 9) {
      return std::nullopt;
    }
    number += weight * static_cast<int>(digits & 15U);
  }
  return number;
}

int pictures_in_second(const Scan& scan) { return static_cast<int>(std::lround(scan.frame_rate.value())); }

/// What line 17, or line 18, says in both fields (IEC 60857 §10.1.3 to §10.1.6).
struct Copy {
  Copy(const FrameData& data, int line) {
    for (const FieldData& field : data.fields) {
      const std::uint32_t word = field.disc_codes[line - 16];
      if ((word & 0xF0FF00U) == 0xF0DD00U && from_bcd(word & 0xF00FFU)) {
        minutes = 60 * static_cast<int>(word >> 16U & 15U) + from_bcd(word & 0xFFU).value_or(0);
      } else if (word >> 20U == 0xF && !picture) {
        picture = from_bcd(word & 0x7FFFFU);
      } else if ((word & 0xF00FFFU) == 0x800DDDU) {
        chapter = from_bcd(word >> 12U & 0x7FU);
      }
    }
  }

  std::optional<int> picture, minutes, chapter;
};

/// Line 16 of a disc that counts time has the seconds and the picture within them, once (§10.1.10).
std::optional<int> pictures_in_minute(const FrameData& data, const Scan& scan) {
  for (const FieldData& field : data.fields) {
    const std::uint32_t word = field.disc_codes[0];
    const int tens = static_cast<int>(word >> 16U & 15U) - 10;
    const int picture = from_bcd(word & 0xFFU).value_or(99);
    if ((word & 0xF0F000U) == 0x80E000U && tens >= 0 && from_bcd(word & 0xF00U) && picture < pictures_in_second(scan)) {
      return (10 * tens + static_cast<int>(word >> 8U & 15U)) * pictures_in_second(scan) + picture;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<int> DiscPlace::picture_count(const Scan& scan) const {
  return picture ? std::optional(*picture + seconds.value_or(0) * pictures_in_second(scan)) : std::nullopt;
}

std::optional<int> DiscPlaceReader::Counter::choose(std::optional<int> one, std::optional<int> other, int per_frame,
                                                    int leap) {
  constexpr int longest_memory_frames = 1000;
  frames_since_ = std::min(frames_since_ + 1, longest_memory_frames);
  if (!one && !other) {
    return std::nullopt;
  }
  // How far a copy is from what was expected; nothing where it does not follow at all.
  const auto surprise = [&](std::optional<int> copy, std::optional<int> last) -> std::optional<int> {
    const int rise = copy && last ? *copy - *last : -1;
    const int expected = per_frame * frames_since_;
    return rise >= 0 && rise <= expected + leap ? std::optional(std::abs(rise - expected)) : std::nullopt;
  };
  const std::optional<int> doubted = std::exchange(doubted_, std::nullopt);
  const std::optional<int> lone = one && other ? std::nullopt : std::max(one, other);
  const std::optional<int> of_one = surprise(one, believed_);
  const std::optional<int> of_other = surprise(other, believed_);
  if (one == other || (of_one && (!of_other || of_one <= of_other))) {
    believed_ = one;
  } else if (of_other) {
    believed_ = other;
  } else if (lone && (!believed_ || surprise(lone, doubted))) {
    believed_ = lone;
  } else {
    doubted_ = lone;
    return std::nullopt;
  }
  frames_since_ = 0;
  return believed_;
}

DiscPlace DiscPlaceReader::read(const FrameData& data) {
  const Copy one(data, 17);
  const Copy other(data, 18);
  DiscPlace place{picture_.choose(one.picture, other.picture, 1, 0), chapter_.choose(one.chapter, other.chapter, 0, 1)};
  const std::optional<int> minutes = minutes_.choose(one.minutes, other.minutes, 0, 1);
  const std::optional<int> within = pictures_in_minute(data, scan_);
  if (!minutes) {
    return place;
  }
  const int per_second = pictures_in_second(scan_);
  // 525-line discs skip a number now and then, to keep to the clock.
  const std::optional<int> count =
      time_in_minute_.choose(within ? std::optional(60 * per_second * *minutes + *within) : std::nullopt, {}, 1, 1);
  // The earliest discs give only minutes.
  place.seconds = count ? *count / per_second : within ? std::optional<int>() : 60 * *minutes;
  place.picture = count ? std::optional(*count % per_second) : std::nullopt;
  return place;
}

}  // namespace cvbs
