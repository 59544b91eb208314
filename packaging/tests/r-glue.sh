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

if [ "$system" = windows ]; then
  # R's DLL exports what its library here does.
  { echo EXPORTS; nm -D --defined-only "$(R RHOME)/lib/libR.so" | awk '{print $3, ($2 == "T" ? "" : "DATA")}'; } >R.def
  llvm-dlltool-14 -m i386:x86-64 -D R.dll -d R.def -l R.lib
  makevars=Makevars.win library=peerreg.dll linking='-shared ../R.lib' engine='DLL Name: peer.dll'
else
  printf '#!/bin/sh\necho Darwin\n' >"$work/uname"
  chmod +x "$work/uname"
  PATH=$work:$PATH ./configure
  makevars=Makevars library=peerreg.so linking='-dynamiclib -undefined dynamic_lookup'
  engine='name @rpath/libpeer.0.dylib|path @loader_path'
fi

cd src
cat >rules <<END
SHLIB = $library
OBJECTS = $(printf '%s\n' *.c | sed 's/c$/o/' | tr '\n' ' ')
include $makevars
%.o: %.c
	\$(CC) -O2 -Wall -Wextra -Werror $(R CMD config --cppflags) \$(PKG_CPPFLAGS) -c \$< -o \$@
\$(SHLIB): \$(OBJECTS)
	\$(CC) -o \$@ \$(OBJECTS) \$(PKG_LIBS) $linking
END
MAKEFLAGS='' make -s -f rules all CC="$CC"

llvm-objdump-14 --private-headers "$library" >headers
echo "$engine" | tr '|' '\n' | while read -r line; do
  grep -qF "$line" headers || { echo "$library lacks '$line'"; exit 1; }
done
echo "the R glue builds for $system"
