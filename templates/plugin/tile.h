/* One rectangular block of a model's S, and reading it from the side file.
 *
 *   S(s) = sum over r of w_r(s) V_r,    w_r(s) = dc[r] + sum over k of weights[k][r] z_k(s)
 *
 * For each pole p, the pair z_n, z_(poles + n) is the real and the imaginary part of the response
 * of -s / (s - p). These vanish at DC, so S(0) holds however the rest is rounded.
 */
#ifndef MANYPORT_TILE_H
#define MANYPORT_TILE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t poles, rank, rows, columns;
    double *pole_real, *pole_imag; /* rad/s; one of each conjugate pair */
    double *reach;                 /* [pole]: the size of its residue over its own size */
    double *dc;                    /* [rank] */
    double *weights;               /* [2 poles][rank] */
    double *basis;                 /* [column][rank][row] */
} Tile;

/* What the netlist expects to find. */
typedef struct {
    size_t index, rows, columns;
    uint32_t checksum;
} TileKey;

extern const char TILE_MISSING[];

/* Returns NULL, or else what is wrong with the file; the tile then holds nothing. */
const char *tile_read(Tile *tile, const char *path, TileKey key);
void tile_free(Tile *tile);

#endif
