#pragma once

#include <memory>
#include <vector>

#include "cvbs/dsp/block.hpp"
#include "cvbs/dsp/code_kernels.hpp"

namespace cvbs {

/// How words stand for samples.
struct WordCoding {
  Word word = Word::s16;
  Levels levels;

  bool operator==(const WordCoding&) const = default;
};

/// A line sync that the clamp has measured and believed, as it stands in the clamped samples. See Pulse.
struct SyncMark {
  double edge = 0;  ///< In samples.
  float tip = 0;
  float blanking = 0;
  float porch_tilt = 0;
  bool smeared = false;
  bool is_plain = false;  ///< No part of vertical sync was found in its line's first half, or in the half before.
};

/// One channel, kept as the ADC's own codes and what a clamp takes from them. Floats are made only where they are
/// read, which for the clamp and the jitter meter is little but sync. They are the same, to the bit, as if each step
/// had been run on all of them.
class LazySamples {
 public:
  /// A ramp as it stands at some sample, and for how many it holds from there.
  struct RampRun {
    Ramp ramp;
    std::size_t count;
  };
  struct Words {
    const std::int16_t* codes;
    Levels levels;
  };

  explicit LazySamples(const WordCoding& coding) : coding_(coding) {}

  void append(const std::shared_ptr<const void>& owner, const std::uint8_t* bytes, std::size_t count);
  /// Without its marks. False if the other's are coded differently, or only one of the two has ramps.
  bool append(const LazySamples& other, std::size_t first, std::size_t count);
  /// From this sample until that of the next call. The first call is for sample 0.
  void subtract(std::size_t first, const Ramp& ramp);
  /// In order. Marks go with the samples, so nothing can change the one and leave the other.
  void mark(const SyncMark& mark) { marks_.push_back(mark); }

  [[nodiscard]] std::span<const SyncMark> marks() const { return marks_; }
  [[nodiscard]] const WordCoding& coding() const { return coding_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool has_ramps() const { return !slopes_.empty(); }
  [[nodiscard]] RampRun ramp_at(std::size_t sample) const;
  void read(std::size_t first, std::span<float> out) const;
  /// As many codes as `room` holds, as load_signed() gives them, with no ramp taken off. They are put there unless they
  /// lie so already.
  [[nodiscard]] Words read_words(std::size_t first, std::span<std::int16_t> room) const;

 private:
  struct Part {
    std::size_t first;
    std::shared_ptr<const void> owner;
    const std::uint8_t* bytes;
  };
  struct Slope {
    std::size_t first;
    Ramp ramp;
  };
  /// The codes that lie together from some sample on.
  struct CodeRun {
    const Part& part;
    const std::uint8_t* bytes;
    std::size_t count;
  };

  [[nodiscard]] CodeRun codes_at(std::size_t sample) const;

  WordCoding coding_;
  std::vector<Part> parts_;
  std::vector<Slope> slopes_;
  std::vector<std::uint32_t> slope_index_;  ///< The slope at evenly spaced samples, to search on from.
  std::vector<SyncMark> marks_;
  std::size_t size_ = 0;
};

/// `count` words as samples, with no copy. With no `owner`, the caller keeps them alive.
LazySpan lazy_words(const WordCoding& coding, const std::shared_ptr<const void>& owner, const void* words,
                    std::size_t count);

}  // namespace cvbs
