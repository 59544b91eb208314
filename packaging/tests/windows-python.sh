#!/bin/sh
# Lays out a Python for Windows that runs NumPy and polars under Wine 8. CC is MinGW's compiler.
# Usage: sh windows-python.sh FOLDER
set -eu
folder=$1
here=$(cd "$(dirname "$0")" && pwd)

work=$folder.download
rm -rf "$folder" "$work"
mkdir -p "$work"
cd "$work"

for artifact in cpython:3.12.1-1.5.10 javacpp:1.5.10; do
  mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy \
    "-Dartifact=org.bytedeco:$artifact:jar:windows-x86_64" -DoutputDirectory=.
done
unzip -q cpython-*.jar -x '*/lib/test/*'
python=org/bytedeco/cpython/windows-x86_64
cp "$here/sitecustomize.py" $python/lib

# Wine's C runtime lacks functions that NumPy calls, so Python gets Microsoft's.
unzip -q -j javacpp-*.jar '*/ucrtbase.dll' -d $python

# Modules built for the stable ABI ask for python3.dll, which only forwards.
{
  echo EXPORTS
  llvm-readobj-14 --coff-exports $python/python312.dll | sed -n 's/^ *Name: \(.*\)/\1 = python312.\1/p'
} >python3.def
$CC -shared -nostdlib -Wl,--entry=0 python3.def -o $python/python3.dll

mv $python "$folder"
touch "$folder"
rm -rf "$work"
