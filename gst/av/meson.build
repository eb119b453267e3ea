av_dependencies = []
foreach name : ['libavcodec', 'libavfilter', 'libavformat', 'libavutil', 'libswresample']
  av_dependencies += dependency(name, include_type: 'system')
endforeach

av_sources = files(
  'container.cpp',
  'cvbsdeinterlace.cpp',
  'cvbsmastersink.cpp',
  'cvbsview.cpp',
  'encoder.cpp',
  'graph_filter.cpp',
  'kept_frames.cpp',
  'libav.cpp',
  'matroska_editor.cpp',
  'matroska_file.cpp',
  'media_file.cpp',
  'muxer.cpp',
  'picture_encoder.cpp',
  'plugin.cpp',
  'remuxed_file.cpp',
  'sound_stream.cpp',
)

# FFmpeg's libraries take 35 MiB and 50 ms to load, so they have a plugin of their own.
av_plugin = shared_module('gstcvbsav', av_sources,
  cpp_pch: '../pch/gstreamer.hpp',
  override_options: adapter_options,
  dependencies: [support_dep, av_dependencies],
  cpp_args: [version_argument, '-DPACKAGE="gst-cvbs"'],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: plugin_directory)
