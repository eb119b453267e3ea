// A Transform of pictures that runs one of libavfilter's graphs. A gap becomes black pictures.
#pragma once

extern "C" {
#include <libavfilter/avfilter.h>
}

#include <deque>

#include "av/libav.hpp"
#include "support/transform.hpp"

namespace cvbs::av {

class GraphFilter : public gst::Transform {
 public:
  using Transform::Transform;
  static void describe_class(GstElementClass* element_class, const char* input_caps, const char* output_caps);

 protected:
  /// A picture that the graph has yet to answer.
  struct Input {
    Frame frame;
    gst::BufferRef metas;
    gst::Span time_ns;
    int outputs = 0;  ///< That it has had.
  };

  /// In FFmpeg's syntax. It must give pictures at the output's rate, which is at least half of the input's.
  [[nodiscard]] virtual std::string graph_for(const GstVideoInfo& input, const GstVideoInfo& output) const = 0;
  /// That the graph takes before it answers one.
  [[nodiscard]] virtual int frames_ahead() const { return 0; }
  virtual void write_picture(const AVFrame& filtered, const Input& input, GstBuffer* picture) const;

  void start(const GstCaps* caps) override;
  [[nodiscard]] const GstVideoInfo& input_video() const { return input_; }
  [[nodiscard]] const GstVideoInfo& output_video() const { return output_; }

 private:
  void queue_metas(GstBuffer* /*buffer*/, double /*start_ns*/) final {}
  double consume(GstBuffer* buffer, double expected_ns) final;
  double fill(double from_ns, double to_ns) final;
  void drain(bool at_end_of_stream) final;
  void stop() final;
  void take(GstBuffer* buffer, gst::Span time_ns);
  void send_ready();
  /// For a place among the inputs, from the oldest that waits.
  [[nodiscard]] double time_at(double place) const;

  GstVideoInfo input_{};
  GstVideoInfo output_{};
  Owned<AVFilterGraph, avfilter_graph_free> graph_;
  AVFilterContext* inlet_ = nullptr;
  AVFilterContext* outlet_ = nullptr;
  double inputs_per_output_ = 1;
  std::int64_t frames_ = 0;
  std::int64_t pictures_ = 0;
  std::int64_t answered_ = 0;  ///< Inputs that have left `waiting_`.
  std::int64_t carried_ = 0;   ///< Inputs whose metas have been sent.
  std::deque<Input> waiting_;
};

}  // namespace cvbs::av
