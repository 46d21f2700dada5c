// Strings a map's links into roads, in driving order.

const linkEnds = ({ nodes, tail, head }, link) => `${nodes[tail[link]]} → ${nodes[head[link]]}`;

// The links that leave and that enter each node.
function junctionsOf(geometry) {
  if (!geometry.junctions) {
    geometry.junctions = geometry.nodes.map(() => ({ leaving: [], entering: [] }));
    geometry.tail.forEach((node, link) => geometry.junctions[node].leaving.push(link));
    geometry.head.forEach((node, link) => geometry.junctions[node].entering.push(link));
  }
  return geometry.junctions;
}

// The links before and after one, going as straight as possible over those that `mayUse` allows.
function chainThrough(geometry, start, mayUse, sharpest = Math.PI) {
  const { x, y, tail, head } = geometry, junctions = junctionsOf(geometry), seen = new Set([start]);
  const bearing = (link) => Math.atan2(y[head[link]] - y[tail[link]], x[head[link]] - x[tail[link]]);

  function follow(choicesAfter) {
    const chain = [];
    for (let last = start; ; ) {
      const turn = (link) => Math.acos(Math.cos(bearing(link) - bearing(last)));
      const isWayBack = (link) => tail[link] === head[last] && head[link] === tail[last];
      const [next] = choicesAfter(last)
        .filter((link) => !seen.has(link) && mayUse(link) && !isWayBack(link) && turn(link) <= sharpest)
        .sort((a, b) => turn(a) - turn(b));
      if (next === undefined) return chain;
      seen.add(next);
      chain.push((last = next));
    }
  }

  const after = follow((link) => junctions[head[link]].leaving);
  return [...follow((link) => junctions[tail[link]].entering).reverse(), start, ...after];
}

// The links of each name, chain after chain.
function roadsOf(geometry) {
  if (!geometry.roads) {
    const [named, chained] = [new Map(), new Set()];
    geometry.names.forEach((name, link) => {
      if (!name || chained.has(link)) return;
      const chain = chainThrough(geometry, link, (other) => geometry.names[other] === name && !chained.has(other));
      chain.forEach((other) => chained.add(other));
      if (!named.has(name)) named.set(name, []);
      named.get(name).push(...chain);
    });
    geometry.roads = [...named].map(([name, links]) => ({ name, links }));
  }
  return geometry.roads;
}

// What to step through from a link: its corridor, else the road of its name, else the way straight on.
function roadThrough(geometry, link) {
  const corridors = geometry.corridors.map(([name, links]) => ({ name, links }));
  const road = [...corridors, ...roadsOf(geometry)].find(({ links }) => links.includes(link));
  if (road) return { link, links: road.links, name: `on ${road.name}` };
  return { link, links: chainThrough(geometry, link, () => true, Math.PI / 3), name: "going straight" };
}

// Left, top, right and bottom, in map units.
function boundsOf({ ends, first }, links) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const link of links) {
    for (let at = 4 * first[link]; at < 4 * first[link + 1]; at++) {
      bounds[at % 2] = Math.min(bounds[at % 2], ends[at]);
      bounds[2 + (at % 2)] = Math.max(bounds[2 + (at % 2)], ends[at]);
    }
  }
  return bounds;
}
