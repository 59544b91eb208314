# The generics of stats that read a fit's formula and call.

design_of <- function(fit) {
  if (inherits(fit, "cv.peer")) fit <- fit$fit
  fit$design %||% abort("value", "this fit has no formula; use the X and Y that it was given")
}

formula.peer <- function(x, ...) {
  warn_dots("formula", ...)
  design <- design_of(x)
  # A sum of thousands of columns could not be printed or updated.
  if (!"." %in% all.vars(design$formula[[3L]]) || length(design$blocks) > 1L) {
    return(design$formula)
  }
  expanded_formula(design)
}

terms.peer <- function(x, ...) {
  warn_dots("terms", ...)
  design <- design_of(x)
  if (length(design$blocks) > 1L) {
    abort("value", "this formula has too many columns for terms(); use model.frame()")
  }
  terms <- stats::terms(expanded_formula(design))
  # What poly(), scale() and the like learnt from the rows of the fit.
  predvars <- as.list(attr(terms, "variables"))
  for (block in design$blocks) {
    fitted <- as.list(attr(block$terms, "variables"))[-1L]
    at <- match(vapply(fitted, deparse1, ""), vapply(predvars, deparse1, ""))
    predvars[at] <- as.list(attr(block$terms, "predvars"))[-1L]
  }
  structure(terms, predvars = as.call(predvars))
}

expanded_formula <- function(design) {
  parts <- c(
    if (!design$intercept) 0, lapply(names(design$widths), str2lang),
    lapply(design$offsets, function(e) call("offset", e))
  )
  with_right_side(design$formula, Reduce(function(sum, term) call("+", sum, term), parts) %||% 1)
}

model.frame.peer <- function(formula, ...) {
  warn_dots("model.frame", ...)
  fit <- if (inherits(formula, "cv.peer")) formula$fit else formula
  design <- design_of(fit)
  data <- training_frame(fit)
  columns <- function(expressions) {
    values <- lapply(expressions, evaluate, data, environment(design$formula))
    stats::setNames(lapply(values, take_rows, design$rows), vapply(expressions, deparse1, ""))
  }
  predictors <- joined(lapply(design$blocks, used_frame, design, data))
  offsets <- columns(lapply(design$offsets, function(e) call("offset", e)))
  frame <- c(columns(list(design$formula[[2L]])), predictors, offsets)
  frame[["(weights)"]] <- fit$weights
  structure(
    frame, class = "data.frame", row.names = rownames(fit$mu) %||% design$rows,
    terms = if (length(design$blocks) <= 1L) terms(fit), na.action = fit$na.action
  )
}

model.matrix.peer <- function(object, ...) {
  warn_dots("model.matrix", ...)
  design <- design_of(object)
  data <- training_frame(object)
  matrices <- lapply(design$blocks, function(block) {
    block_matrix(block$terms, used_frame(block, design, data), block$contrasts)
  })
  intercept <- if (design$intercept) list(`(Intercept)` = rep(1, length(design$rows)))
  X <- do.call(cbind, c(intercept, matrices))
  structure(
    labelled(X, rownames(object$mu), colnames(X)),
    assign = c(if (design$intercept) 0L, rep(seq_along(design$widths), design$widths)),
    contrasts = do.call(c, lapply(design$blocks, `[[`, "contrasts"))
  )
}

# An earlier release's fit did not keep its data, which are then looked up as lm() does.
training_frame <- function(fit) {
  design <- design_of(fit)
  call <- fit$call
  given <- call[["data"]] %||% if ("formula" %in% names(call)) call[["Y"]] else call[["X"]]
  design[["data"]] %||% formula_frame(evaluate(given, NULL, environment(design$formula)), "data")
}

# A block's variables in the rows of the fit, with the levels that those have.
used_frame <- function(block, design, data) {
  frame <- block_frame(block$terms, data, block$columns)[design$rows, , drop = FALSE]
  with_fit_levels(frame, block$levels, "data")
}

update.peer <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- training_field(object, "call")
  place <- if ("formula" %in% names(call)) "formula" else "Y"
  if (!missing(formula.)) call[[place]] <- updated_formula(design_of(object)$formula, formula.)
  changes <- match.call(expand.dots = FALSE)$...
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("value", "every argument to change needs a name")
  }
  arguments <- as.list(call)
  arguments[names(changes)] <- changes
  call <- as.call(Filter(Negate(is.null), arguments))
  if (evaluate) eval(call, parent.frame()) else call
}
