package org.libcache.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Draws a table's ratios as bars, which go left of 1 where we win and right where we lose. */
final class Chart {
  private static final int ROW = 20;
  private static final int MIDDLE = 600;
  private static final int PER_DOUBLING = 42;

  private record Bar(String label, double ratio) {}

  private Chart() {}

  /** Takes a file with a benchmark's output, and the SVG file to write. */
  public static void main(String[] args) throws IOException {
    Files.writeString(Path.of(args[1]), draw(bars(Files.readAllLines(Path.of(args[0])))));
  }

  /** A column called Ratio follows that of its peer. The columns before ours name the row. */
  private static List<Bar> bars(List<String> lines) {
    List<List<String>> rows =
        lines.stream()
            .filter(line -> line.startsWith("| "))
            .map(
                line ->
                    List.of(
                        line.substring(2, line.length() - 2).replace("`", "").split(" \\| ", -1)))
            .toList();
    List<String> heads = rows.getFirst();
    List<Bar> bars = new ArrayList<>();
    for (List<String> row : rows.subList(1, rows.size())) {
      StringBuilder name = new StringBuilder();
      for (int i = 0; i < heads.indexOf("Ratio") - 2; i++) {
        boolean isNumber = row.get(i).matches("[\\d,]+");
        name.append(isNumber ? heads.get(i).toLowerCase(Locale.ROOT) + " " : "")
            .append(row.get(i))
            .append("; ");
      }
      for (int i = 0; i < heads.size(); i++) {
        if (heads.get(i).equals("Ratio") && !row.get(i).equals("-")) {
          bars.add(new Bar(name + "beside " + heads.get(i - 1), Double.parseDouble(row.get(i))));
        }
      }
    }
    return bars;
  }

  private static String draw(List<Bar> bars) {
    int height = ROW * (bars.size() + 2);
    StringBuilder svg = new StringBuilder();
    add(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='830' height='%d' font-family='sans-serif' font-size='12'>",
        height);
    add(svg, "<rect width='100%%' height='100%%' fill='white'/>");
    for (int power = -4; power <= 4; power += 2) {
      int x = MIDDLE + power * PER_DOUBLING;
      add(svg, "<path d='M%d %dV%d' stroke='#ccc'/>", x, ROW, height - ROW / 2);
      add(
          svg,
          "<text x='%d' y='14' text-anchor='middle'>%s%dx</text>",
          x,
          power < 0 ? "1/" : "",
          1 << Math.abs(power));
    }
    for (int i = 0; i < bars.size(); i++) {
      Bar bar = bars.get(i);
      int y = ROW * (i + 1) + 4;
      int length =
          (int) Math.round(PER_DOUBLING * Math.clamp(Math.log(bar.ratio) / Math.log(2), -4.4, 4.4));
      add(svg, "<text x='6' y='%d'>%s</text>", y + 11, bar.label);
      add(
          svg,
          "<rect x='%d' y='%d' width='%d' height='14' fill='%s'/>",
          MIDDLE + Math.min(0, length),
          y,
          Math.abs(length),
          length < 0 ? "#2166ac" : "#d6604d");
      add(
          svg,
          "<text x='%d' y='%d'>%.2f</text>",
          MIDDLE + Math.max(0, length) + 4,
          y + 11,
          bar.ratio);
    }
    return svg + "</svg>\n";
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static void add(StringBuilder svg, String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
