#pragma once

#include <array>
#include <cstdint>

namespace cvbs {

/// The last `size` items of an endless series, addressed by their place in it.
template <class T, std::size_t size>
class Ring {
 public:
  void push(const T& item) { (*this)[count_++] = item; }
  /// Where the next item goes, to be filled in there and then kept by commit(). That is quicker than a copy of
  /// something just written.
  T& next_slot() { return (*this)[count_]; }
  void commit() { ++count_; }
  [[nodiscard]] std::int64_t count() const { return count_; }
  T& operator[](std::int64_t index) { return items_[static_cast<std::size_t>(index) % size]; }
  const T& operator[](std::int64_t index) const { return items_[static_cast<std::size_t>(index) % size]; }
  [[nodiscard]] const T& back() const { return (*this)[count_ - 1]; }

 private:
  std::array<T, size> items_{};
  std::int64_t count_ = 0;
};

}  // namespace cvbs
