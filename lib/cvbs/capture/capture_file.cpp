#include "cvbs/capture/capture_file.hpp"

namespace cvbs {

CaptureFile::CaptureFile(const ByteSource& file) : file_(file), reader_(open_container(file)) {
  if (reader_) {
    take_run();
  }
}

bool CaptureFile::take_run() const {
  constexpr std::int64_t read_bytes = 1 << 17;
  run_first_ += std::exchange(run_, {}).size();
  std::optional<SampleRun> run;
  while (!(run = reader_->next()) && !reader_->is_closed()) {
    const std::vector<std::uint8_t> bytes = file_.bytes_at(file_byte_, read_bytes);
    file_byte_ += std::ssize(bytes);
    bytes.empty() ? reader_->close() : reader_->push(bytes);
  }
  run_ = std::move(run).value_or(SampleRun{});
  return run_.size() > 0;
}

Bytes CaptureFile::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  if (!reader_) {
    return file_.read(offset, out);
  }
  if (offset < run_first_ || offset > run_first_ + run_.size()) {
    file_byte_ = reader_->locate(offset);
    reader_->resume(file_byte_, offset);
    run_ = {};
    run_first_ = offset;
  }
  std::int64_t done = 0;
  while (done < std::ssize(out) && (offset + done < run_first_ + run_.size() || take_run())) {
    const std::int64_t within = offset + done - run_first_;
    const std::int64_t count = std::min(run_.size() - within, std::ssize(out) - done);
    run_.lost_bytes > 0 ? std::fill_n(&out[done], count, 0) : std::copy_n(&run_.bytes[within], count, &out[done]);
    done += count;
  }
  return out.first(done);
}

}  // namespace cvbs
