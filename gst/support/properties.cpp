#include "support/properties.hpp"

#include <algorithm>

namespace cvbs::gst {

GParamFlags flags_for(Use use) {
  const int when = use == Use::at_start ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  return static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | when |
                                  (use == Use::controllable ? GST_PARAM_CONTROLLABLE : 0));
}

const char* nick_for(const char* name) {
  std::string words = name;
  std::ranges::replace(words, '-', ' ');
  words.front() = g_ascii_toupper(words.front());
  return g_intern_string(words.c_str());
}

Property post_messages_property() {
  return {g_param_spec_boolean("post-messages", nick_for("post-messages"), "Post element messages on the bus", TRUE,
                               flags_for(Use::while_playing)),
          [](Element& self, const GValue* value) { self.posts_messages = g_value_get_boolean(value) != FALSE; },
          [](Element& self, GValue* value) { g_value_set_boolean(value, static_cast<gboolean>(self.posts_messages)); }};
}

}  // namespace cvbs::gst
