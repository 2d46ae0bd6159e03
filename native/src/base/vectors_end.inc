/* Forgets the words of vectors.inc. */
#undef VECTOR_BITS
#undef REAL_BITS
#undef VERSION
#undef TARGET
#undef REAL
#undef VECTOR
#undef WIDTH
#undef LOAD
#undef STORE
#undef SPLAT
#undef MAGNITUDE
#undef MULTIPLY_ADD
