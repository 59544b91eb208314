# secure's control list, and the options that it stands for.

peer.control <- function(mu = 1, nu = 1.1, MMerr = 0.001, MMiter = 100, outTol = 1e-6,
                         outMaxIter = 200, inMaxIter = 200, inTol = 1e-4, lamMaxFac = 1,
                         lamMinFac = 1e-10, gamma0 = 2, elnetAlpha = 0.95, spU = 0.25,
                         spV = 0.25) {
  settings <- mget(names(formals()), environment())
  structure(settings, given = names(match.call())[-1L])
}

# A setting counts if the caller wrote it. A whole list from secure.control() does not say which
# those are, so there it counts if it differs from secure's default.
chosen_settings <- function(control) {
  defaults <- peer.control()
  given <- attr(control, "given")
  control <- check_settings(control, names(defaults), "control")
  for (name in names(control)) {
    if (!is_number(control[[name]])) abort("value", "control$", name, " must be one number")
  }
  if (is.null(given) && length(control) < length(defaults)) given <- names(control)
  control[union(changed_arguments(control, defaults), intersect(given, names(control)))]
}

# Returns the options, with those of the control list added, and the settings left unused.
apply_control <- function(options, control, n, p) {
  chosen <- chosen_settings(control)
  options <- fill_options(options, list(
    tol = chosen[["MMerr"]], max_iter = chosen[["MMiter"]],
    lambda_min_ratio = chosen[["lamMinFac"]], max_nonzero = nonzero_limit(chosen[["spU"]], n, p),
    penalty = control_penalty(chosen[["gamma0"]], chosen[["elnetAlpha"]])
  ))
  used <- c("MMerr", "MMiter", "lamMinFac", "spU")
  penalty <- options[["penalty"]]
  if (identical(chosen[["gamma0"]] == 0, TRUE)) {
    used <- c(used, "gamma0")
  } else if (identical(penalty, "adaptive")) {
    options <- fill_options(options, list(gamma = chosen[["gamma0"]]))
    used <- c(used, "gamma0")
  }
  if (identical(chosen[["elnetAlpha"]] == 1, TRUE)) {
    used <- c(used, "elnetAlpha")
  }
  if (isTRUE(penalty %in% c("enet", "group"))) {
    options <- fill_options(options, list(l1_ratio = chosen[["elnetAlpha"]]))
    used <- c(used, "elnetAlpha")
  }
  unused <- setdiff(changed_arguments(chosen, peer.control()), used)
  list(options = options, ignored = sprintf("control$%s", unused))
}

# secure's penalty is an adaptive elastic net. PEER has each half, and the adaptive one wins.
control_penalty <- function(gamma0, alpha) {
  if (isTRUE(gamma0 != 0)) {
    "adaptive"
  } else if (isTRUE(alpha != 1)) {
    "enet"
  } else if (!is.null(gamma0) || !is.null(alpha)) {
    "lasso"
  }
}

# spU may only tighten the limit: near n nonzeros, a criterion falls without bound.
nonzero_limit <- function(share, n, p) {
  if (is.null(share) || share >= 1) {
    return(NULL)
  }
  if (share <= 0) abort("value", "control$spU must be a share of the predictors, above 0")
  max(1, min(floor(share * p + 1e-9), n %/% 2L))
}
