#include "support/properties.hpp"

namespace cvbs::gst {

GParamFlags flags_for(Use use) {
  const int when = use == Use::at_start ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  return static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | when |
                                  (use == Use::controllable ? GST_PARAM_CONTROLLABLE : 0));
}

Property post_messages_property() {
  return {g_param_spec_boolean("post-messages", nullptr, "Post element messages on the bus", TRUE,
                               flags_for(Use::while_playing)),
          [](Element& self, const GValue* value) { self.posts_messages = g_value_get_boolean(value) != FALSE; },
          [](Element& self, GValue* value) { g_value_set_boolean(value, static_cast<gboolean>(self.posts_messages)); }};
}

}  // namespace cvbs::gst
