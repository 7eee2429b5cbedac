/* Include this first in a file whose loops all run over one colour's few channels. GCC would make
   vectors of them, and loading a vector whose numbers were just stored one by one stalls the CPU. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-tree-loop-vectorize", "fp-contract=off")
#endif
