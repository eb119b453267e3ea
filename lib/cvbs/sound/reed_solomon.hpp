// The two layers of Reed-Solomon code that a disc's digital sound and its AC-3 both have. Each word has four parity
// bytes.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "cvbs/dsp/stage.hpp"

namespace cvbs {

enum class Trust : std::uint8_t {
  sure,
  likely,   ///< Its word was corrected with little parity to spare.
  suspect,  ///< It was read, but no word has vouched for it.
  erased,
};

struct CodeByte {
  static constexpr std::uint8_t in_dropout = 255;

  std::uint8_t value = 0;
  Trust trust = Trust::erased;
  std::uint8_t doubt = 0;  ///< How near the demodulator came to reading something else.

  [[nodiscard]] bool is_bad() const { return trust >= Trust::suspect; }
};

struct WordCounts {
  int words = 0;
  int corrected = 0;
  int failed = 0;
};

/// What the error correction did, and what it left.
struct ErrorCounts {
  WordCounts c1, c2;
  int samples = 0;
  int bad_samples = 0;

  /// Under their public names.
  [[nodiscard]] Reading reading() const;
};

class ReedSolomon {
 public:
  static constexpr int parity_bytes = 4;

  /// Over GF(256) by that polynomial, with the roots α^`first_root` and the next three.
  ReedSolomon(int polynomial, int first_root, int length);

  /// Makes a word of it, by its four bytes from `first` on.
  void add_parity(std::span<CodeByte> word, int first) const;
  /// C1. Where plain correction fails, the most doubtful bytes are tried as erasures (generalised minimum distance).
  void correct_inner(std::span<CodeByte> word, WordCounts& counts) const;
  /// C2, with C1's failures as erasures. Bytes that are still bad afterwards are to be concealed.
  void correct_outer(std::span<CodeByte> word, WordCounts& counts) const;

 private:
  using Values = std::array<std::uint8_t, 40>;
  struct Correction {
    Values values;
    int errors = 0;  ///< Besides the erasures.
    bool changes_sure_byte = false;
  };

  [[nodiscard]] bool is_codeword(Values values) const;
  [[nodiscard]] std::optional<Correction> attempt(std::span<const CodeByte> word, std::span<const int> erasures) const;

  int length_;
  std::shared_ptr<void> codec_;
};

}  // namespace cvbs
