#!/bin/sh
# Builds the R package's own library for another system, by the tarball's Makevars and in the way
# of R CMD INSTALL, against this R's headers. CC is that system's compiler and PEERREG_LIB its engine.
# Usage: sh r-glue.sh TARBALL windows|darwin
set -eu
tarball=$1 system=$2

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tar -xzf "$tarball" -C "$work"
cd "$work/peerreg"

# R's own rules link the library. What its Makeconf would set on that system is written here.
cat >Makeconf <<END
CFLAGS = -O2 -Wall -Wextra -Werror $(R CMD config --cppflags) \$(PKG_CPPFLAGS)
SHLIB_LD = \$(CC)
ALL_LIBS = \$(PKG_LIBS) \$(LIBR)
END

if [ "$system" = windows ]; then
  # R's DLL exports what its library here does.
  { echo EXPORTS; nm -D --defined-only "$(R RHOME)/lib/libR.so" | awk '{print $3, ($2 == "T" ? "" : "DATA")}'; } >R.def
  llvm-dlltool-14 -m i386:x86-64 -D R.dll -d R.def -l R.lib
  cat >>Makeconf <<END
LIBR = ../R.lib
SHLIB_LDFLAGS = -shared
NM = $($CC -print-prog-name=nm)
SED = sed
SYMPAT = 's/^.* [BCDRT] //p'
NM_FILTER = | sed -e '/[.]refptr[.]/d' -e '/[.]weak[.]/d'
END
  makevars=Makevars.win rules=winshlib.mk library=peerreg.dll
  describe='--private-headers' expected='DLL Name: peer.dll$| R_init_peerreg$'
else
  printf '#!/bin/sh\necho Darwin\n' >"$work/uname"
  chmod +x "$work/uname"
  PATH=$work:$PATH ./configure
  echo 'SHLIB_LINK = $(SHLIB_LD) -dynamiclib -undefined dynamic_lookup' >>Makeconf
  makevars=Makevars rules=shlib.mk library=peerreg.so
  describe='--macho --private-headers --exports-trie'
  expected='name @rpath/libpeer.0.dylib|path @loader_path| _R_init_peerreg$'
fi

cd src
make -s -f "$makevars" -f ../Makeconf -f "$(Rscript -e 'cat(R.home("share"))')/make/$rules" \
  CC="$CC" SHLIB="$library" OBJECTS="$(printf '%s\n' *.c | sed 's/c$/o/' | tr '\n' ' ')" >/dev/null

# winshlib.mk succeeds even where the linker has failed.
[ -f "$library" ] || { echo "$library was not linked"; exit 1; }
# shellcheck disable=SC2086
llvm-objdump-14 $describe "$library" >description
echo "$expected" | tr '|' '\n' | while IFS= read -r line; do
  grep -q -e "$line" description || { echo "$library lacks '$line'"; exit 1; }
done
echo "the R glue builds for $system"
