# secure's arguments and control list. The engine says which options they stand for.

peer.control <- function(mu = 1, nu = 1.1, MMerr = 0.001, MMiter = 100, outTol = 1e-6,
                         outMaxIter = 200, inMaxIter = 200, inTol = 1e-4, lamMaxFac = 1,
                         lamMinFac = 1e-10, gamma0 = 2, elnetAlpha = 0.95, spU = 0.25,
                         spV = 0.25) {
  settings <- mget(names(formals()), environment())
  structure(settings, given = names(match.call())[-1L])
}

# `written` holds the arguments that the caller wrote. A list from peer.control() records the same
# of its settings, and one from secure.control() does not.
secure_options <- function(options, written, control, n, p) {
  given <- attr(control, "given")
  control <- check_settings(control, names(formals(peer.control)), "control")
  is_scalar <- function(value) is.atomic(value) && length(value) == 1L
  answer <- translated(
    "secure", options = json_object(Filter(is_scalar, options)), arguments = json_object(written),
    control = json_object(control), given = if (!is.null(given)) json_array(json_strings(given)),
    n = n, p = p, setting_label = "control$#"
  )
  warn_ignored(answer$ignored)
  fill_options(options, answer$options)
}
