#include "cvbs/capture/container_reader.hpp"

#include "cvbs/standard/error.hpp"

namespace cvbs {

void ContainerReader::push(Bytes bytes) {
  if (2 * consumed_ >= held_.size()) {
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(std::exchange(consumed_, 0)));
  }
  held_.insert(held_.end(), bytes.begin(), bytes.end());
}

void ContainerReader::consume(std::int64_t size) {
  consumed_ += size;
  position_ += size;
}

std::optional<SampleRun> ContainerReader::next() {
  while (std::optional<SampleRun> run = read()) {
    const std::int64_t skipped = std::min(unwanted_, run->size());
    unwanted_ -= skipped;
    if (skipped == run->size()) {
      continue;
    }
    if (run->lost_bytes > 0) {
      run->lost_bytes -= skipped;
    } else {
      run->bytes.erase(run->bytes.begin(), run->bytes.begin() + skipped);
    }
    return run;
  }
  return std::nullopt;
}

void ContainerReader::resume(std::int64_t file_byte, std::int64_t sample_byte) {
  held_.clear();
  consumed_ = 0;
  closed_ = false;
  position_ = file_byte;
  unwanted_ = std::max<std::int64_t>(sample_byte - restart(file_byte), 0);
}

void ContainerReader::set_layout(const StatedLayout& layout) {
  if (layout_ && (layout.format != layout_->format || layout.channels != layout_->channels)) {
    throw InputError("a file of another format is joined on to the first; decode the two separately");
  }
  if (!layout_) {
    layout_ = {layout.format, layout.channels, layout.rate_hz, 0};
  }
}

}  // namespace cvbs
