#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace cvbs {

/// A vector store that crosses a cache line costs several times one that does not.
inline constexpr std::size_t cache_line_bytes = 64;

/// Starts to bring memory into the cache, so that other work is done while it comes.
inline void prefetch(const void* first, std::size_t bytes) {
  for (std::size_t byte = 0; byte < bytes; byte += cache_line_bytes) {
    __builtin_prefetch(static_cast<const char*>(first) + byte);
  }
}

template <class T>
struct CacheLineAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard's name

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  static T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{cache_line_bytes}));
  }
  static void deallocate(T* memory, std::size_t /*count*/ = 0) {
    ::operator delete(memory, std::align_val_t{cache_line_bytes});
  }
  bool operator==(const CacheLineAllocator&) const = default;
};

using AlignedFloats = std::vector<float, CacheLineAllocator<float>>;

}  // namespace cvbs
