// Tells film from video, by how each field differs from those before it.
#pragma once

#include <deque>

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/standard/names.hpp"

namespace cvbs {

enum class Cadence { video, three_two, two_two };

constexpr auto names_of(Cadence /*tag*/) {
  return std::to_array<Named<Cadence>>({
      {Cadence::video, "video", "Each field is a picture of its own"},
      {Cadence::three_two, "3:2", "Film at 24 pictures a second, with pull-down"},
      {Cadence::two_two, "2:2", "Film with two fields to each picture"},
  });
}

class CadenceMeter {
 public:
  /// For each frame in turn.
  void add(const Block& frame, const StreamFormat& format);
  /// The next frame does not follow the last.
  void interrupt() {
    fields_.clear();
    steps_.clear();
  }

  /// Film only where nearly all that moves is. Nothing where too little has.
  [[nodiscard]] std::optional<Cadence> cadence() const;
  /// The part of what moves that is film.
  [[nodiscard]] double film_part() const;

 private:
  /// For one field.
  struct Step {
    double change;   ///< From the last field of the same parity.
    double combing;  ///< When it is woven with the field before.
    bool is_second;
  };

  void vote(bool may_be_pulled_down);

  std::deque<std::vector<float>> fields_;  ///< The last three, as means along pairs of lines here and there.
  std::vector<Step> steps_;
  std::array<int, 3> votes_{};
};

}  // namespace cvbs
