#include "cvbs/sound/reed_solomon.hpp"

extern "C" {
#include <fec.h>
}

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cvbs {
namespace {

constexpr int full_length = 255;
constexpr double sure_odds = 1e-3;
constexpr double likely_odds = 0.02;

/// The chance that a word which is beyond mending would seem to have just so many errors, among `places`:
///   C(places, errors) × 255^errors / 256^(4 − erasures)
double miscorrection_odds(std::ptrdiff_t places, int errors, std::ptrdiff_t erasures) {
  double odds = std::pow(256.0, static_cast<double>(erasures - ReedSolomon::parity_bytes));
  for (int error = 0; error < errors; ++error) {
    odds *= 255.0 * static_cast<double>(places - error) / (error + 1);
  }
  return odds;
}

std::ptrdiff_t count_from(std::span<const CodeByte> word, Trust trust) {
  return std::ranges::count_if(word, [&](const CodeByte& byte) { return byte.trust >= trust; });
}

void accept(std::span<const std::uint8_t> values, Trust trust, std::span<CodeByte> word, WordCounts& counts) {
  const bool is_changed = !std::ranges::equal(word, values.first(word.size()), {}, &CodeByte::value);
  counts.corrected += is_changed ? 1 : 0;
  for (std::size_t i = 0; i < word.size(); ++i) {
    word[i] = {values[i], trust};
  }
}

}  // namespace

Reading ErrorCounts::reading() const {
  return {.values = {{"c1-words", c1.words},
                     {"c1-corrected", c1.corrected},
                     {"c1-failed", c1.failed},
                     {"c2-words", c2.words},
                     {"c2-corrected", c2.corrected},
                     {"c2-failed", c2.failed},
                     {"samples", samples},
                     {"bad-samples", bad_samples}}};
}

ReedSolomon::ReedSolomon(int polynomial, int first_root, int length)
    : length_(length),
      codec_(init_rs_char(8, polynomial, first_root, 1, parity_bytes, full_length - length), free_rs_char) {}

bool ReedSolomon::is_codeword(Values values) const {
  std::array<std::uint8_t, parity_bytes> parity{};
  encode_rs_char(codec_.get(), values.data(), parity.data());
  return std::ranges::equal(parity, std::span(values).subspan(length_ - parity_bytes, parity_bytes));
}

std::optional<ReedSolomon::Correction> ReedSolomon::attempt(std::span<const CodeByte> word,
                                                            std::span<const int> erasures) const {
  Correction result{};
  std::ranges::transform(word, result.values.begin(), &CodeByte::value);
  if (is_codeword(result.values)) {
    return result;
  }
  std::array<int, parity_bytes> places{};
  std::ranges::copy(erasures, places.begin());
  // With erasures, libfec may claim a success that is no codeword.
  if (decode_rs_char(codec_.get(), result.values.data(), places.data(), static_cast<int>(erasures.size())) < 0 ||
      !is_codeword(result.values)) {
    return std::nullopt;
  }
  for (int i = 0; i < length_; ++i) {
    if (result.values[i] != word[i].value && std::ranges::find(erasures, i) == erasures.end()) {
      ++result.errors;
      result.changes_sure_byte = result.changes_sure_byte || word[i].trust == Trust::sure;
    }
  }
  return result;
}

void ReedSolomon::add_parity(std::span<CodeByte> word, int first) const {
  WordCounts ignored;
  const std::array places{first, first + 1, first + 2, first + 3};
  accept(attempt(word, places).value().values, Trust::sure, word, ignored);
}

void ReedSolomon::correct_inner(std::span<CodeByte> word, WordCounts& counts) const {
  ++counts.words;
  std::array<int, std::tuple_size_v<Values>> order{};
  std::iota(order.begin(), order.end(), 0);
  std::ranges::partial_sort(order.begin(), order.begin() + parity_bytes, order.begin() + length_, std::greater(),
                            [&](int i) { return std::tuple(word[i].trust, word[i].doubt, i); });
  for (std::ptrdiff_t erased = count_from(word, Trust::erased); erased < parity_bytes; ++erased) {
    const std::optional<Correction> found = attempt(word, std::span(order).first(erased));
    if (const double odds = found ? miscorrection_odds(length_ - erased, found->errors, erased) : 1;
        found && odds < likely_odds) {
      return accept(found->values, odds < sure_odds ? Trust::sure : Trust::likely, word, counts);
    }
  }
  ++counts.failed;
  for (CodeByte& byte : word) {
    byte.trust = byte.doubt == CodeByte::in_dropout ? Trust::erased : byte.trust;
  }
}

void ReedSolomon::correct_outer(std::span<CodeByte> word, WordCounts& counts) const {
  ++counts.words;
  // The fewer the erasures, the more parity is left to check the result.
  for (const Trust erased_from : {Trust::erased, Trust::suspect, Trust::likely}) {
    std::vector<int> erasures;
    for (int i = 0; i < length_; ++i) {
      if (word[i].trust >= erased_from) {
        erasures.push_back(i);
      }
    }
    const std::ptrdiff_t erased = std::ssize(erasures);
    const std::optional<Correction> found = erased <= parity_bytes ? attempt(word, erasures) : std::nullopt;
    if (!found) {
      continue;
    }
    const std::ptrdiff_t places = (found->changes_sure_byte ? length_ : count_from(word, Trust::likely)) - erased;
    if ((found->errors == 0 && count_from(word, Trust::suspect) <= erased) ||
        miscorrection_odds(places, found->errors, erased) < likely_odds) {
      return accept(found->values, Trust::sure, word, counts);
    }
  }
  ++counts.failed;
  // Bytes that C1 passed, but that make no word, come from the two sides of a skip.
  if (count_from(word, Trust::suspect) <= parity_bytes) {
    std::ranges::for_each(word, [](CodeByte& byte) { byte.trust = Trust::erased; });
  }
}

}  // namespace cvbs
