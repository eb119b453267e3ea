#include "app/outputs.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs::app {

Outputs::Outputs(const Arguments& arguments, const Capture& capture, OutputRecipe recording,
                 const Protection& protection, Job& job)
    : master_(without_unwanted_sound(recording),
              {arguments.operands().back(), capture.signal(), Range(arguments).asks_for_several()}, protection, job),
      data_(arguments, protection) {
  if (const auto path = arguments.text("access")) {
    recording.target = Target::access;
    recording.access = {.sampler = sampler_description(arguments, Comb::three_d)};
    access_.emplace(std::move(recording), OutputFiles::Place{*path, capture.signal()}, protection, job);
  }
}

void Outputs::copy_from(Pass& pass) {
  try {
    for (std::optional<Pass::Frame> frame = pass.next(); frame;
         frame = master_.is_full() ? std::nullopt : pass.next()) {
      write(std::move(*frame), pass);
    }
  } catch (const std::runtime_error&) {
    master_.abandon();
    if (access_) {
      access_->abandon();
    }
    throw;
  }
  const bool complete = !interrupted();
  master_.finish(complete);
  if (access_) {
    access_->finish(complete);
  }
  if (master_.frames > 0) {
    data_summary_ = data_.finish(whole_frames(pass), pass.scan(), pass, complete);
  }
  is_complete_ = complete;
}

OutputRecipe Outputs::without_unwanted_sound(OutputRecipe recording) {
  if (!holds_sound(recording.target)) {
    recording.sound.reset();
  }
  return recording;
}

std::int64_t Outputs::whole_frames(const Pass& pass) const {
  return floor_int(master_.seconds * pass.scan().frame_rate.value() + 0.1);
}

void Outputs::write(Pass::Frame frame, Pass& pass) {
  if (!frame.is_lead_in) {
    data_.add(frame.buffer(), whole_frames(pass), pass.scan());
  }
  master_.write(frame, pass);
  if (access_ && frame.source) {
    frame.sample = std::move(frame.source->samples);
    frame.end_ns = frame.source->end_ns;
    access_->write(frame, pass);
  }
}

}  // namespace cvbs::app
