# Draws a tidy table, going by its columns alone.

plot.m2fpca <- function(x, y = NULL, lines = 3, variables = NULL, ...) {
  name <- y %||% if ("eigenfunctions" %in% x$tables) "eigenfunctions" else "latent"
  table <- m2fpca_table(x, name)
  for (column in if (!is.null(variables)) grep("^variable[0-9]?$", names(table))) {
    if (!all(variables %in% table[[column]])) {
      fail(name, " has no variable ", setdiff(variables, table[[column]])[1])
    }
    table <- table[table[[column]] %in% variables, ]
  }
  if (identical(names(table)[1:2], c("variable1", "time1"))) {
    draw_map(table, ...)
  } else if ("time" %in% names(table) && nrow(table) > 0 &&
               !anyDuplicated(row_keys(table[seq_len(match("time", names(table)))]))) {
    draw_curves(table, name, lines, ...)
  } else if (names(table)[1] == "component" && "explained" %in% names(table)) {
    graphics::barplot(100 * table$explained, names.arg = table$component, xlab = "component",
                      ylab = "% of variance explained", ...)
  } else {
    fail(name, " is not a table of curves, correlations or eigenvalues")
  }
  invisible(x)
}

after_time <- function(table, suffix = "") {
  names(table)[max(match(paste0(c("time", "clock"), suffix), names(table)), na.rm = TRUE) + 1]
}

# A panel for each variable, and in it a line for each of the first components, curves or terms.
draw_curves <- function(table, name, lines, ...) {
  value <- after_time(table)
  keys <- setdiff(names(table)[seq_len(match("time", names(table)) - 1)], "variable")
  keys <- Filter(function(key) any(nzchar(table[[key]])), keys)
  line <- if (length(keys) > 0) do.call(paste, unname(table[keys])) else character(nrow(table))
  table$line <- factor(line, utils::head(unique(line), lines))
  table <- table[!is.na(table$line), ]
  variable <- table[["variable"]] %||% character(nrow(table))
  panels <- split(table, factor(variable, unique(variable)))
  colours <- rep_len(grDevices::palette.colors(palette = "Tableau 10"), nlevels(table$line))
  scale_of <- function(part) {
    if (all(is.na(part[value]))) 0:1 else range(part[intersect(c(value, "lower", "upper"), names(part))], na.rm = TRUE)
  }
  former <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(2, 2.6, 1.6, 0.6),
                          oma = c(2, 2, 2, 0), mgp = c(2, 0.6, 0), las = 1)
  on.exit(graphics::par(former))
  for (k in seq_along(panels)) {
    scale <- scale_of(if (name %in% c("observed", "predictions")) panels[[k]] else table)
    graphics::plot(range(table$time), scale, type = "n", xlab = "", ylab = "", main = names(panels)[k], font.main = 1)
    graphics::abline(h = 0, col = "grey80")
    Map(draw_line, split(panels[[k]], panels[[k]]$line), value, colours, MoreArgs = list(...))
  }
  graphics::mtext(if ("clock" %in% names(table)) "hour of the day" else "time", 1, 0.5, outer = TRUE)
  graphics::mtext(paste(setdiff(c(name, value), "value"), collapse = ": "), 2, 0.5, outer = TRUE, las = 0)
  if (length(keys) > 0) {
    graphics::legend(graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "ndc"), xjust = 0.5, xpd = NA, bty = "n",
                     legend = paste(if (identical(keys, "component")) keys, levels(table$line)), col = colours,
                     lwd = 2, horiz = TRUE, text.width = NA)
  }
}

draw_line <- function(line, value, colour, lwd = 2, ...) {
  line <- line[order(line$time), ]
  if ("lower" %in% names(line)) {
    graphics::polygon(c(line$time, rev(line$time)), c(line$lower, rev(line$upper)), border = NA,
                      col = grDevices::adjustcolor(colour, 0.2))
  }
  graphics::lines(line$time, line[[value]], col = colour, lwd = lwd, ...)
}

draw_map <- function(table, ...) {
  value <- after_time(table, "2")
  variables <- unique(table$variable1)
  size <- sqrt(nrow(table))
  edges <- seq(0, length(variables), length.out = size + 1)
  limit <- max(abs(table[[value]]), na.rm = TRUE)
  colours <- grDevices::hcl.colors(101, "RdBu", rev = TRUE)
  room <- min(10, 1.5 + 0.5 * max(nchar(variables)))
  former <- graphics::par(mar = c(room, room, 1, 7), las = 2)
  on.exit(graphics::par(former))
  graphics::image(edges, edges, matrix(table[[value]], size)[, size:1], zlim = c(-limit, limit), col = colours,
                  axes = FALSE, xlab = "", ylab = "", useRaster = TRUE, ...)
  graphics::axis(1, seq_along(variables) - 0.5, variables, tick = FALSE)
  graphics::axis(2, rev(seq_along(variables)) - 0.5, variables, tick = FALSE)
  graphics::legend("topleft", inset = c(1.02, 0), xpd = NA, bty = "n", title = value,
                   legend = signif(limit * seq(1, -1, -0.5), 2), fill = colours[seq(101, 1, -25)])
}
