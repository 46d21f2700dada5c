"""Line, scatter and bar charts, drawn as SVG."""
