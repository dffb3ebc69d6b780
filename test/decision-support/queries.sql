-- What each kind of goods earned.
SELECT goods, chilled, count(*), sum(fee), avg(fee), sum(tonnes), max(tonnes) FROM boxes
WHERE time < '2024-10-01' GROUP BY 1, 2 ORDER BY 1, 2;

-- The ten best shippers, net of rebates.
SELECT s.name, p.name, sum(x.fee * (100 - b.rebate) / 100) AS net FROM shippers s
JOIN ports p ON p.id = s.port JOIN bookings b ON b.shipper = s.id JOIN boxes x ON x.booking = b.id
WHERE b.state = 'paid' GROUP BY s.id, s.name, p.name ORDER BY net DESC, s.name LIMIT 10;

-- Trade between two coasts, by quarter.
SELECT o.coast, t.coast, date_trunc('quarter', v.time), sum(x.tonnes) FROM voyages v, ports o, ports t, boxes x
WHERE o.id = v.origin AND t.id = v.target AND x.voyage = v.id
  AND (o.coast = 'Europe' AND t.coast = 'Asia' OR o.coast = 'Asia' AND t.coast = 'Europe')
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- What each carrier paid in claims, by the shipper's coast. All eight tables.
SELECT c.name, p.coast, count(*), sum(k.granted), count(DISTINCT s.id) FROM claims k
JOIN boxes x ON x.id = k.box JOIN bookings b ON b.id = x.booking JOIN shippers s ON s.id = b.shipper
LEFT JOIN ports p ON p.id = s.port JOIN voyages v ON v.id = x.voyage JOIN vessels e ON e.id = v.vessel
JOIN carriers c ON c.id = e.carrier GROUP BY 1, 2 ORDER BY 1, 2;

-- One carrier's share of each month's fees.
SELECT extract(month FROM v.time), round(sum(CASE WHEN c.name = 'Borealis' THEN x.fee ELSE 0 END) / sum(x.fee), 4)
FROM boxes x JOIN voyages v ON v.id = x.voyage JOIN vessels e ON e.id = v.vessel JOIN carriers c ON c.id = e.carrier
GROUP BY 1 ORDER BY 1;

-- Bookings with a box that came late.
SELECT state, count(*) FROM bookings b WHERE EXISTS (
  SELECT FROM boxes x JOIN voyages v ON v.id = x.voyage WHERE x.booking = b.id AND v.arrived > v.promised)
GROUP BY state ORDER BY state;

-- Shippers with more credit than their sector's average, who never booked.
SELECT name, credit FROM shippers s
WHERE credit > (SELECT avg(credit) FROM shippers o WHERE o.sector = s.sector AND o.credit > 0)
  AND NOT EXISTS (SELECT FROM bookings b WHERE b.shipper = s.id) ORDER BY name;

-- How many shippers have how many calm bookings, those with none included.
SELECT n, count(*) FROM (
  SELECT s.id, count(b.id) AS n FROM shippers s
  LEFT JOIN bookings b ON b.shipper = s.id AND coalesce(b.remark, '') NOT LIKE '%urgent%' GROUP BY s.id) per_shipper
GROUP BY n ORDER BY 2 DESC, 1;

-- The cheapest frozen box into each port.
SELECT p.name, x.id, x.fee FROM ports p JOIN voyages v ON v.target = p.id JOIN boxes x ON x.voyage = v.id
WHERE x.goods LIKE 'frozen%' AND x.fee = (
  SELECT min(y.fee) FROM boxes y JOIN voyages w ON w.id = y.voyage WHERE w.target = p.id AND y.goods LIKE 'frozen%')
ORDER BY 1, 2;

-- Fees from light loads: under a third of the usual weight for their goods.
SELECT count(*), sum(fee) FROM boxes x
WHERE x.chilled AND x.tonnes < (SELECT avg(y.tonnes) / 3 FROM boxes y WHERE y.goods = x.goods);

-- Goods that bring more than a ninth of all fees.
SELECT goods, sum(fee) FROM boxes GROUP BY goods HAVING sum(fee) * 9 > (SELECT sum(fee) FROM boxes) ORDER BY 2 DESC, 1;

-- The vessels that carried most.
WITH carried AS (
  SELECT v.vessel, sum(x.tonnes) AS tonnes FROM voyages v JOIN boxes x ON x.voyage = v.id GROUP BY v.vessel)
SELECT e.name, carried.tonnes FROM vessels e JOIN carried ON carried.vessel = e.id
WHERE carried.tonnes >= (SELECT max(tonnes) * 0.8 FROM carried) ORDER BY 1;

-- Heavy bookings.
SELECT s.name, b.id, sum(x.tonnes) FROM shippers s, bookings b, boxes x
WHERE b.shipper = s.id AND x.booking = b.id
  AND b.id IN (SELECT booking FROM boxes GROUP BY booking HAVING sum(tonnes) > 110)
GROUP BY 1, 2 ORDER BY 3 DESC, 2;

-- Carriers whose vessels were overbooked on a voyage out of Europe: subqueries three deep.
SELECT name FROM carriers WHERE id IN (
  SELECT e.carrier FROM vessels e WHERE EXISTS (
    SELECT FROM voyages v WHERE v.vessel = e.id AND v.origin IN (SELECT id FROM ports WHERE coast = 'Europe')
      AND e.slots < (SELECT count(*) FROM boxes x WHERE x.voyage = v.id)))
ORDER BY name;

-- Voyages that alone held up a booking which was split over several.
SELECT v.id, count(*) FROM boxes x JOIN voyages v ON v.id = x.voyage
WHERE v.arrived > v.promised + interval '48 hours'
  AND EXISTS (SELECT FROM boxes y WHERE y.booking = x.booking AND y.voyage <> x.voyage)
  AND NOT EXISTS (
    SELECT FROM boxes z JOIN voyages w ON w.id = z.voyage
    WHERE z.booking = x.booking AND z.voyage <> x.voyage AND w.arrived > w.promised)
GROUP BY v.id ORDER BY 2 DESC, 1 LIMIT 8;

-- Boxes without a claim. NOT IN finds none while a claim lacks its box.
SELECT (SELECT count(*) FROM boxes WHERE id NOT IN (SELECT box FROM claims)),
  (SELECT count(*) FROM boxes WHERE id NOT IN (SELECT box FROM claims WHERE box IS NOT NULL));

-- Each port's traffic, with zero for a port that had none.
SELECT p.name, (SELECT count(*) FROM voyages v WHERE v.origin = p.id) AS departures,
  (SELECT max(v.arrived) FROM voyages v WHERE v.target = p.id) AS latest,
  (SELECT count(*) FROM shippers s WHERE s.port = p.id AND s.sector = 'food') AS grocers
FROM ports p ORDER BY departures DESC, p.name;

-- The two dearest kinds of goods on each coast.
SELECT * FROM (
  SELECT p.coast, x.goods, sum(x.fee), rank() OVER (PARTITION BY p.coast ORDER BY sum(x.fee) DESC) AS place
  FROM boxes x JOIN voyages v ON v.id = x.voyage JOIN ports p ON p.id = v.origin GROUP BY 1, 2) ranked
WHERE place <= 2 ORDER BY 1, 4, 2;

-- Claims by month, with a running total and the change.
SELECT month, asked, sum(asked) OVER (ORDER BY month), asked - lag(asked) OVER (ORDER BY month)
FROM (SELECT date_trunc('month', time) AS month, sum(asked) AS asked FROM claims GROUP BY 1) monthly ORDER BY 1;

-- Shippers of both wine and steel, but never of coffee.
SELECT b.shipper FROM bookings b JOIN boxes x ON x.booking = b.id WHERE x.goods = 'wine'
INTERSECT SELECT b.shipper FROM bookings b JOIN boxes x ON x.booking = b.id WHERE x.goods = 'steel'
EXCEPT SELECT b.shipper FROM bookings b JOIN boxes x ON x.booking = b.id WHERE x.goods = 'coffee' ORDER BY 1;

-- Each sector's balance: fees in, claims out.
SELECT s.sector, sum(entry.amount) FROM shippers s JOIN bookings b ON b.shipper = s.id JOIN (
  SELECT booking, fee AS amount FROM boxes
  UNION ALL SELECT x.booking, 0 - k.granted FROM claims k JOIN boxes x ON x.id = k.box) entry ON entry.booking = b.id
WHERE b.state <> 'cancelled' GROUP BY 1 ORDER BY 1;

-- Vessels that can enter every Asian port: a double negation.
SELECT e.name FROM vessels e WHERE NOT EXISTS (
  SELECT FROM ports p WHERE p.coast = 'Asia' AND NOT EXISTS (
    SELECT FROM ports q WHERE q.id = p.id AND q.depth >= e.draught)) ORDER BY 1;

-- Claims above every other with their cause.
SELECT k.cause, k.id, k.asked FROM claims k
WHERE k.asked >= ALL (SELECT o.asked FROM claims o WHERE o.cause = k.cause) ORDER BY 1, 2;

-- Slots by alliance and carrier, with subtotals.
SELECT c.alliance, c.name, grouping(c.alliance, c.name), sum(e.slots), count(e.id) FROM carriers c
LEFT JOIN vessels e ON e.carrier = c.id GROUP BY ROLLUP (c.alliance, c.name) ORDER BY 3, 1, 2;

-- Each carrier's two latest voyages.
SELECT c.name, latest.id, latest.name FROM carriers c LEFT JOIN LATERAL (
  SELECT v.id, e.name FROM voyages v JOIN vessels e ON e.id = v.vessel WHERE e.carrier = c.id
  ORDER BY v.time DESC LIMIT 2) latest ON true ORDER BY 1, 2;

-- Bookings that the same shipper followed at once with another: a correlation on an expression.
SELECT b.id, (SELECT n.state FROM bookings n WHERE n.id = b.id + 1) FROM bookings b
WHERE b.shipper IN (SELECT n.shipper FROM bookings n WHERE n.id = b.id + 1) ORDER BY 1;
