/**
 * Largest Triangle Three Buckets (Steinarsson, 2013), over points in order of time. The first and last are kept. The
 * rest are cut into equal runs, and each run gives the point that spans the largest triangle with the point kept
 * before it and the mean of the next run.
 */
export const LTTB = `
  CREATE TYPE pgspan_point AS ("time" timestamptz, value float8);

  CREATE FUNCTION pgspan_lttb(times timestamptz[], ys float8[], resolution int) RETURNS pgspan_point[]
  LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog AS $$
  DECLARE
    total int := cardinality(times);
    xs float8[] := ARRAY(SELECT date_part('epoch', at - times[1]) FROM unnest(times) at);
    kept int[] := '{1}';
    run_length float8;
    run_start int := 2;
    next_start int;
    next_end int;
    chosen int := 1;
    x0 float8; y0 float8; dx float8; dy float8; area float8; largest float8;
  BEGIN
    IF resolution <= 2 THEN
      RAISE invalid_parameter_value USING MESSAGE = 'resolution must be greater than 2';
    ELSIF total <= resolution THEN
      RETURN ARRAY(SELECT ROW(at, y)::pgspan_point FROM unnest(times, ys) point(at, y));
    END IF;

    run_length := (total - 2)::float8 / (resolution - 2);
    FOR run IN 1 .. resolution - 2 LOOP
      next_start := floor(run * run_length) + 2;
      next_end := least(floor((run + 1) * run_length) + 1, total);
      x0 := xs[chosen]; y0 := ys[chosen]; dx := 0; dy := 0; largest := -1;
      FOR i IN next_start .. next_end LOOP
        dx := dx + xs[i]; dy := dy + ys[i];
      END LOOP;
      dx := dx / (next_end - next_start + 1) - x0;
      dy := dy / (next_end - next_start + 1) - y0;
      FOR i IN run_start .. next_start - 1 LOOP
        area := abs(dx * (ys[i] - y0) - dy * (xs[i] - x0));
        IF area > largest THEN largest := area; chosen := i; END IF;
      END LOOP;
      kept := kept || chosen;
      run_start := next_start;
    END LOOP;
    RETURN ARRAY(SELECT ROW(times[i], ys[i])::pgspan_point FROM unnest(kept || total) i);
  END $$;
`;
