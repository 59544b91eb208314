# Genotypes from PLINK files. They stay packed as in the .bed, at four calls to a byte.

read.plink <- function(path, samples = NULL) {
  if (!is.character(path) || length(path) == 0L || anyNA(path) || !all(nzchar(path))) {
    abort("type", "path must be that of a .bed file or its prefix, or one for each chromosome")
  }
  read <- .Call(C_read_plink, path.expand(path), if (!is.null(samples)) sample_ids(samples))
  alleles <- matrix(read$alleles, 2L)
  new_genotypes(
    read$calls, data.frame(sample = read$samples, family = read$families),
    data.frame(
      marker = read$markers, chromosome = read$chromosomes, position = read$positions,
      counted = alleles[1L, ], other = alleles[2L, ]
    )
  )
}

sample_ids <- function(samples) {
  valid <- has_levels(samples) || is.numeric(samples)
  if (!valid || length(samples) == 0L || anyNA(samples)) {
    abort("type", "samples must be a vector of IDs, as in the .fam file")
  }
  # as.character() would write 100000 as 1e+05.
  if (identical(class(samples), "numeric")) sprintf("%.15g", samples) else as_utf8(samples)
}

# `calls` gets a column of bytes for each marker.
new_genotypes <- function(calls, samples, markers) {
  dim(calls) <- c((nrow(samples) + 3L) %/% 4L, nrow(markers))
  row.names(samples) <- row.names(markers) <- NULL
  structure(list(calls = calls, samples = samples, markers = markers), class = "peer_genotypes")
}

is_genotypes <- function(data) inherits(data, "peer_genotypes")

genotype_input <- function(x) {
  input <- new_input("genotypes", x$calls, dim(x), colnames(x), rownames(x))
  input$alleles <- as_names(rbind(x$markers$counted, x$markers$other))
  input$chromosomes <- as_names(x$markers$chromosome)
  input$positions <- as.double(x$markers$position)
  input$may_have_holes <- FALSE
  input
}

dim.peer_genotypes <- function(x) c(nrow(x$samples), nrow(x$markers))

dimnames.peer_genotypes <- function(x) list(x$samples$sample, x$markers$marker)

`dimnames<-.peer_genotypes` <- function(x, value) {
  if (!identical(lengths(value, use.names = FALSE), dim(x))) {
    abort("value", "genotypes need a name for each sample and marker; as.matrix() takes any names")
  }
  x$samples$sample <- as.character(value[[1L]])
  x$markers$marker <- as.character(value[[2L]])
  x
}

# One sample stays packed, so that a prediction still knows its alleles.
`[.peer_genotypes` <- function(x, i, j, drop = TRUE) {
  if (nargs() - (!missing(drop)) != 3L) {
    abort("value", "genotypes take two subscripts, as in X[samples, markers]")
  }
  if (!missing(j)) {
    j <- picked(j, colnames(x), "marker")
    x <- new_genotypes(x$calls[, j], x$samples, x$markers[j, ])
  }
  if (!missing(i)) {
    i <- picked(i, rownames(x), "sample")
    x <- new_genotypes(.Call(C_genotype_rows, genotype_input(x), i), x$samples[i, ], x$markers)
  }
  if (drop && !missing(j) && ncol(x) == 1L) as.matrix(x)[, 1L] else x
}

# The positions that a subscript picks. A factor picks by its labels.
picked <- function(subscript, names, noun) {
  if (has_levels(subscript)) {
    subscript <- as_utf8(subscript)
    absent <- setdiff(subscript, names)
    if (length(absent) > 0L) abort("value", "there is no ", noun, " ", quoted_list(absent))
    repeated <- intersect(subscript, names[duplicated(names)])
    if (length(repeated) > 0L) {
      abort("value", "several ", noun, "s are called ", quoted(repeated[1L]), "; give positions")
    }
    return(match(subscript, names))
  }
  positions <- seq_along(names)[subscript]
  if (anyNA(positions)) {
    abort("value", "a subscript is NA or beyond the ", counted(length(names), noun))
  }
  positions
}

as.matrix.peer_genotypes <- function(x, ...) {
  warn_dots("as.matrix", ...)
  # The bytes as integers, and two copies of the result at half the size of doubles.
  check_memory(1.2 * prod(dim(x)), "unpacking the genotypes")
  codes <- outer(0:3, 0:255, function(place, byte) byte %/% 4L^place %% 4L)
  by_byte <- matrix(c(2L, NA, 1L, 0L)[codes + 1L], 4L)
  dosages <- by_byte[, as.integer(x$calls) + 1L]
  dim(dosages) <- c(4L * nrow(x$calls), ncol(x))
  labelled(dosages[seq_len(nrow(x)), , drop = FALSE], rownames(x), colnames(x))
}

print.peer_genotypes <- function(x, ...) {
  warn_dots("print", ...)
  cat(
    "Genotypes of ", counted(nrow(x), "sample"), " at ", counted(ncol(x), "marker"), " on ",
    counted(length(unique(x$markers$chromosome)), "chromosome"),
    ", as copies of the first allele\n", sep = ""
  )
  if (all(dim(x) > 0L)) {
    print(as.matrix(x[seq_len(min(nrow(x), 5L)), seq_len(min(ncol(x), 8L)), drop = FALSE]))
  }
  invisible(x)
}
