#include "cvbs/dsp/block.hpp"

#include <array>
#include <bit>
#include <mutex>
#include <new>
#include <vector>

namespace cvbs {
namespace {

constexpr std::align_val_t cache_line{64};

struct AlignedDelete {
  void operator()(float* memory) const { ::operator delete(memory, cache_line); }
};
using Memory = std::unique_ptr<float, AlignedDelete>;

/// Spare memory by size; class n holds 2^n samples.
class Pool {
 public:
  Memory take(std::size_t size_class) {
    {
      const std::scoped_lock lock(mutex_);
      Shelf& shelf = shelves_.at(size_class);
      if (shelf.count > 0) {
        return std::move(shelf.spares[--shelf.count]);
      }
    }
    return Memory(static_cast<float*>(::operator new(sizeof(float) << size_class, cache_line)));
  }

  void give(std::size_t size_class, Memory memory) {
    const std::scoped_lock lock(mutex_);
    Shelf& shelf = shelves_[size_class];
    if (shelf.count < shelf.spares.size()) {
      shelf.spares[shelf.count++] = std::move(memory);
    }
  }

 private:
  struct Shelf {
    std::array<Memory, 8> spares;
    std::size_t count = 0;
  };
  std::mutex mutex_;
  std::array<Shelf, 32> shelves_;
};

}  // namespace

Draft::Draft(std::size_t count) {
  static const auto shared_pool = std::make_shared<Pool>();
  const auto size_class = static_cast<std::size_t>(std::bit_width(std::max<std::size_t>(count, 2) - 1));
  float* memory = shared_pool->take(size_class).release();
  owner = std::shared_ptr<float>(
      memory, [pool = shared_pool, size_class](float* used) { pool->give(size_class, Memory(used)); });
  samples = {memory, count};
}

Block Draft::finish(std::size_t count, double start_ns, double end_ns, std::shared_ptr<const Notes> notes) {
  Block block{std::move(owner), samples.first(count), start_ns, end_ns, std::move(notes)};
  *this = {};
  return block;
}

}  // namespace cvbs
