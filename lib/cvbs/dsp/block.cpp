#include "cvbs/dsp/block.hpp"

#include <sys/mman.h>

#include <array>
#include <bit>
#include <mutex>
#include <new>
#include <utility>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/lazy_samples.hpp"

namespace cvbs {
namespace {

using Memory = std::shared_ptr<float>;

constexpr std::size_t huge_page_bytes = 2 << 20;
constexpr std::size_t huge_page_samples = huge_page_bytes / sizeof(float);

/// Faulting small pages in one by one would take as long as decoding ten frames.
Memory huge_pages(std::size_t count) {
  constexpr std::align_val_t alignment{huge_page_bytes};
  void* memory = ::operator new(count * sizeof(float), alignment);
#ifdef MADV_HUGEPAGE
  madvise(memory, count * sizeof(float), MADV_HUGEPAGE);
#endif
  return {static_cast<float*>(memory), [](float* used) { ::operator delete(used, alignment); }};
}

/// Spare memory by size; class n holds 2^n samples.
class Pool {
 public:
  Memory take(std::size_t size_class) {
    const std::scoped_lock lock(mutex_);
    FreeList& list = free_lists_.at(size_class);
    return list.count > 0 ? std::move(list.spares[--list.count]) : fresh(std::size_t{1} << size_class);
  }

  void give(std::size_t size_class, Memory memory) {
    const std::scoped_lock lock(mutex_);
    FreeList& list = free_lists_[size_class];
    if (list.count < list.spares.size()) {
      list.spares[list.count++] = std::move(memory);
    }
  }

 private:
  struct FreeList {
    std::array<Memory, 32> spares;
    std::size_t count = 0;
  };

  Memory fresh(std::size_t count) {
    if (count < huge_page_samples / 16) {
      return {CacheLineAllocator<float>::allocate(count),
              [](float* used) { CacheLineAllocator<float>::deallocate(used); }};
    }
    if (count >= huge_page_samples) {
      return huge_pages(count);
    }
    if (!page_ || page_used_ + count > huge_page_samples) {
      page_ = huge_pages(huge_page_samples);
      page_used_ = 0;
    }
    return {page_, page_.get() + std::exchange(page_used_, page_used_ + count)};
  }

  std::mutex mutex_;
  std::array<FreeList, 32> free_lists_;
  Memory page_;  ///< Middling sizes are cut from it. It lasts as long as any of them.
  std::size_t page_used_ = 0;
};

}  // namespace

void Block::read(std::size_t first, std::span<float> out) const {
  if (lazy.source) {
    lazy.source->read(lazy.first + first, out);
  } else {
    copy_samples(samples.subspan(first, out.size()), out.data());
  }
}

Block Block::in_floats() const {
  if (!lazy.source) {
    return *this;
  }
  WritableBlock floats(size());
  read(0, floats.samples);
  return floats.finish(start_ns, end_ns, metadata);
}

WritableBlock::WritableBlock(std::size_t count) {
  struct PooledBlock {
    PooledBlock(std::shared_ptr<Pool> from, std::size_t size)
        : pool(std::move(from)), size_class(size), memory(pool->take(size)) {}
    PooledBlock(const PooledBlock&) = delete;
    PooledBlock& operator=(const PooledBlock&) = delete;
    ~PooledBlock() { pool->give(size_class, std::move(memory)); }

    std::shared_ptr<Pool> pool;
    std::size_t size_class;
    Memory memory;
  };
  static const auto shared_pool = std::make_shared<Pool>();
  auto pooled = std::make_shared<PooledBlock>(shared_pool, std::bit_width(std::max<std::size_t>(count, 2) - 1));
  samples = {pooled->memory.get(), count};
  owner = std::move(pooled);
}

Block WritableBlock::cut(std::size_t count, double start_ns, double end_ns,
                         std::shared_ptr<const LineMetadata> metadata) {
  return {owner, std::exchange(samples, samples.subspan(count)).first(count), start_ns, end_ns, std::move(metadata)};
}

Block WritableBlock::finish(std::size_t count, double start_ns, double end_ns,
                            std::shared_ptr<const LineMetadata> metadata) {
  Block block{std::move(owner), samples.first(count), start_ns, end_ns, std::move(metadata)};
  *this = {};
  return block;
}

}  // namespace cvbs
