# Tables as people save them, through read.csv.
data <- sample_data(n = 40, p = 8, q = 4)
X <- round(data$X * 1000, 2)
Y <- round(data$Y, 3)

csv_lines <- function(table, ..., sep = ",", row.names = FALSE) {
  header <- if (row.names) NA else TRUE
  capture.output(write.table(table, sep = sep, row.names = row.names, col.names = header, ...))
}

read_lines <- function(lines, ..., eol = "\n", encoding = "UTF-8", mark = NULL) {
  file <- tempfile()
  on.exit(unlink(file))
  text <- paste0(lines, eol, collapse = "")
  writeBin(c(as.raw(mark), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), file)
  read.csv(file, ...)
}

for (method in methods) {
  test_that(paste("what arrives as numbers gives the clean result:", method), {
    forms <- list(
      plain = function(table) read_lines(csv_lines(table)),
      windows = function(table) read_lines(csv_lines(table), eol = "\r\n"),
      marked = function(table) read_lines(csv_lines(table), mark = c(0xef, 0xbb, 0xbf)),
      utf16 = function(table) {
        read_lines(csv_lines(table), encoding = "UTF-16LE", fileEncoding = "UTF-16LE")
      },
      tabs = function(table) read_lines(csv_lines(table, sep = "\t"), sep = "\t"),
      continental = function(table) {
        read_lines(csv_lines(table, sep = ";", dec = ","), sep = ";", dec = ",")
      },
      blanks = function(table) read_lines(csv_lines(table, na = "")),
      nan = function(table) read_lines(csv_lines(table, na = "NaN")),
      padded = function(table) read_lines(csv_lines(table, sep = ", ", na = "")),
      exponents = function(table) {
        read_lines(csv_lines(ifelse(is.na(table), NA, sprintf("%+.8E", table))))
      },
      empty_lines = function(table) read_lines(append(c(csv_lines(table), "", ""), "", 5)),
      row_names = function(table) read_lines(csv_lines(table, row.names = TRUE), row.names = 1)
    )
    clean <- predicted(Y, X, method = method)
    for (form in forms) expect_close(predicted(form(Y), form(X), method = method), clean)
  })
}

test_that("a column that arrives as text is refused with its first bad value", {
  refused <- function(table, ...) expect_refused(peer(table, X), ..., class = "peer_type_error")
  commas <- csv_lines(Y, sep = ";", dec = ",")
  first <- chartr(".", ",", na.omit(Y[, 1])[1])
  refused(read_lines(commas, sep = ";"), "y1", first)
  refused(read_lines(commas, sep = ";", stringsAsFactors = TRUE), "y1", "stringsAsFactors")
  refused(read_lines(csv_lines(Y, sep = ";")), "y1.y2")
  refused(read_lines(csv_lines(Y, na = "n/a")), "y1", "n/a")
  refused(read_lines(csv_lines(data.frame(id = paste0("S", 1:40), Y))), "id", "S1")
  refused(read_lines(csv_lines(data.frame(Y, day = as.Date("2024-01-31") + 0:39))), "day", "01-31")
})

test_that("rows and columns of bare separators are refused with their place", {
  expect_refused(
    peer(read_lines(c(csv_lines(Y), ",,,")), read_lines(c(csv_lines(X), ",,,,,,,"))), "x1", "row 41"
  )
  expect_refused(peer(read_lines(paste0(csv_lines(Y), ",")), X), "\"X\"", "Y")
})

test_that("row numbers that come back as a column draw a warning", {
  numbered <- read_lines(csv_lines(X, row.names = TRUE))
  expect_warning(peer(Y, numbered), "row.names = 1", class = "peer_data_warning")
})

test_that("files sorted differently are refused by their row labels", {
  rownames(X) <- rownames(Y) <- paste0("S", 1:40)
  reread <- function(table) read_lines(csv_lines(table, row.names = TRUE), row.names = 1)
  expect_refused(peer(reread(Y[sort(rownames(Y)), ]), reread(X)), "S2", "S10")
})
