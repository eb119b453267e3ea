#include "support/lazy_memory.hpp"

#include <fmt/core.h>

#include <mutex>

namespace cvbs::gst {
namespace {

struct LazyMemory : GstMemory {
  LazySpan samples;
  std::once_flag is_made;  ///< After a tee, several threads may map it at once.
  Block floats;
};

GstAllocator* lazy_allocator();

LazyMemory* new_memory(GstMemory* parent, gsize whole_bytes, gsize offset, gsize size) {
  auto* memory = new LazyMemory{};
  const auto flags = int{GST_MEMORY_FLAG_READONLY} | (parent != nullptr ? int{GST_MINI_OBJECT_FLAG_LOCK_READONLY} : 0);
  gst_memory_init(memory, static_cast<GstMemoryFlags>(flags), lazy_allocator(), parent, whole_bytes, alignof(float) - 1,
                  offset, size);
  return memory;
}

GstMemory* whole_of(GstMemory* memory) { return memory->parent != nullptr ? memory->parent : memory; }

gpointer map_floats(GstMemory* memory, gsize /*size*/, GstMapFlags /*flags*/) {
  auto& whole = *static_cast<LazyMemory*>(whole_of(memory));
  try {
    std::call_once(whole.is_made, [&] { whole.floats = Block{.lazy = whole.samples}.in_floats(); });
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
  return const_cast<float*>(whole.floats.samples.data());
}

GstMemory* share_part(GstMemory* memory, gssize offset, gssize size) {
  return new_memory(whole_of(memory), memory->maxsize, memory->offset + offset,
                    size < 0 ? memory->size - offset : size);
}

GstAllocator* lazy_allocator() {
  constexpr auto init_class = [](gpointer allocator_class, gpointer /*data*/) {
    static_cast<GstAllocatorClass*>(allocator_class)->free = [](GstAllocator* /*allocator*/, GstMemory* memory) {
      delete static_cast<LazyMemory*>(memory);
    };
  };
  static GstAllocator* const allocator = [&] {
    // A program that links this code and also loads the plugin has two copies of it.
    const std::string name = fmt::format("GstCvbsLazyAllocator{}", static_cast<const void*>(&allocator));
    const GType type = g_type_register_static_simple(GST_TYPE_ALLOCATOR, name.c_str(), sizeof(GstAllocatorClass),
                                                     init_class, sizeof(GstAllocator), nullptr, GTypeFlags{});
    auto* made = GST_ALLOCATOR(gst_object_ref_sink(g_object_new(type, nullptr)));
    GST_OBJECT_FLAG_SET(made, int{GST_OBJECT_FLAG_MAY_BE_LEAKED} | int{GST_ALLOCATOR_FLAG_CUSTOM_ALLOC});
    made->mem_type = "CvbsLazyMemory";
    made->mem_map = map_floats;
    made->mem_unmap = [](GstMemory* /*memory*/) {};
    made->mem_share = share_part;
    return made;
  }();
  return allocator;
}

}  // namespace

GstMemory* lazy_memory_of(LazySpan samples) {
  const gsize size = samples.count * sizeof(float);
  LazyMemory* memory = new_memory(nullptr, size, 0, size);
  memory->samples = std::move(samples);
  return memory;
}

std::optional<LazySpan> lazy_samples_in(GstBuffer* buffer) {
  GstMemory* memory = gst_buffer_n_memory(buffer) == 1 ? gst_buffer_peek_memory(buffer, 0) : nullptr;
  if (memory == nullptr || memory->allocator != lazy_allocator() || memory->size != memory->maxsize) {
    return std::nullopt;
  }
  return static_cast<LazyMemory*>(whole_of(memory))->samples;
}

}  // namespace cvbs::gst
