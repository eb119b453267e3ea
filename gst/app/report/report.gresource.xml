<?xml version="1.0" encoding="UTF-8"?>
<gresources>
  <gresource prefix="/cvbs">
    <file>page.css</file>
    <file>page.html</file>
  </gresource>
</gresources>
