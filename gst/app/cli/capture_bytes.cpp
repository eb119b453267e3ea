#include "app/cli/capture_bytes.hpp"

#include <gst/base/gstbasesrc.h>

#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/element.hpp"

namespace cvbs::app {
namespace {

constexpr std::int64_t pair_bytes = 2 * sizeof(float);

struct ByteSourceElement : gst::Element {
  using Element::Element;

  std::unique_ptr<ByteSource> bytes;
  gst::CapsRef caps = gst::capture_bytes_caps();
};

std::vector<gst::Property> describe_byte_source(GstElementClass* element_class) {
  gst::add_pad_template(element_class, "src", GST_PAD_SRC, gst::capture_bytes_caps());
  GstBaseSrcClass* base = GST_BASE_SRC_CLASS(element_class);
  base->is_seekable = [](GstBaseSrc* /*source*/) -> gboolean { return TRUE; };
  base->get_caps = [](GstBaseSrc* source, GstCaps* filter) {
    GstCaps* caps = gst::Element::of<ByteSourceElement>(source).caps.get();
    return filter != nullptr ? gst_caps_intersect(filter, caps) : gst_caps_ref(caps);
  };
  base->get_size = [](GstBaseSrc* source, guint64* size) -> gboolean {
    auto& self = gst::Element::of<ByteSourceElement>(source);
    return self.guard([&] { *size = self.bytes->size(); });
  };
  base->fill = [](GstBaseSrc* source, guint64 offset, guint /*size*/, GstBuffer* buffer) {
    auto& self = gst::Element::of<ByteSourceElement>(source);
    std::int64_t count = 0;
    const GstFlowReturn flow = self.guard_flow([&] {
      count =
          std::ssize(self.bytes->read(static_cast<std::int64_t>(offset), gst::Mapped(buffer, GST_MAP_WRITE).bytes()));
    });
    gst_buffer_set_size(buffer, count);
    return flow == GST_FLOW_OK && count == 0 ? GST_FLOW_EOS : flow;
  };
  return {};
}

}  // namespace

JoinedFiles::JoinedFiles(std::vector<std::string> paths) : paths_(std::move(paths)), starts_{0} {
  for (const std::string& path : std::span(paths_).first(paths_.size() - 1)) {
    starts_.push_back(starts_.back() + File(path, File::Mode::read).size());
  }
}

std::int64_t JoinedFiles::size() const { return starts_.back() + File(paths_.back(), File::Mode::read).size(); }

Bytes JoinedFiles::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  std::int64_t done = 0;
  for (std::int64_t count = 1; count > 0 && done < std::ssize(out); done += count) {
    const auto index = static_cast<std::size_t>(std::ranges::upper_bound(starts_, offset + done) - starts_.begin() - 1);
    if (!open_ || open_index_ != index) {
      open_.emplace(paths_[index], File::Mode::read);
      open_index_ = index;
    }
    const std::int64_t end =
        index + 1 < starts_.size() ? std::min(starts_[index + 1] - offset, std::ssize(out)) : std::ssize(out);
    count = std::ssize(open_->read(offset + done - starts_[index], out.subspan(done, end - done)));
  }
  return out.first(done);
}

PairedFiles::PairedFiles(const std::array<Wire, 2>& wires)
    : layouts_{SampleLayout{wires[0].format}, SampleLayout{wires[1].format}},
      files_{File(wires[0].path, File::Mode::read), File(wires[1].path, File::Mode::read)},
      samples_{CaptureFile(files_[0]), CaptureFile(files_[1])} {}

std::int64_t PairedFiles::size() const { return pair_bytes * layouts_[0].samples_before(samples_[0].size()); }

Bytes PairedFiles::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  // Whole packings of any format.
  const std::int64_t first = offset / pair_bytes / 4 * 4;
  const std::int64_t count = ((offset + std::ssize(out)) / pair_bytes / 4 + 1) * 4 - first;
  std::vector<float> pairs;
  for (const int wire : {0, 1}) {
    const SampleLayout& layout = layouts_[wire];
    const std::vector<std::uint8_t> bytes = samples_[wire].bytes_at(layout.byte_of(first), layout.byte_of(count));
    std::vector<float> samples(layout.samples_before(std::ssize(bytes)));
    layout.unpack(bytes.data(), {}, samples);
    pairs.resize(std::max(pairs.size(), 2 * samples.size()));
    put_channel(samples, 2, wire, pairs);
  }
  return MemorySource(bytes_of_floats(pairs), first * pair_bytes).read(offset, out);
}

const char* byte_source_factory() {
  constexpr const char* name = "cvbsbytesrc";
  static const bool is_registered = gst::register_element(nullptr, {.name = name,
                                                                    .type_name = "GstCvbsByteSrc",
                                                                    .title = "Capture source",
                                                                    .classification = "Source/File",
                                                                    .description = "Reads the files of one capture",
                                                                    .parent = GST_TYPE_BASE_SRC,
                                                                    .make = gst::make<ByteSourceElement>,
                                                                    .describe = describe_byte_source});
  return is_registered ? name : "";
}

void set_bytes(GstElement* source, std::unique_ptr<ByteSource> bytes, const std::optional<StatedLayout>& stated) {
  auto& self = gst::Element::of<ByteSourceElement>(source);
  self.bytes = std::move(bytes);
  self.caps = stated ? gst::caps_of(*stated) : gst::capture_bytes_caps();
}

}  // namespace cvbs::app
