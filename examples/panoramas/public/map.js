import * as L from '/leaflet/leaflet-src.esm.js'
import { h } from '/shared/dom.js'

const COLOURS = { licensed: '#12925a', unlicensed: '#e0705f', contract: '#3d6fe0' }

const toLatLng = ([lon, lat]) => [lat, lon]

/** Leaflet with no tiles: the town is drawn from GeoJSON, and the images on a canvas above it. */
export function createMap(element, town) {
  const map = L.map(element, { zoomSnap: 0.25, minZoom: 13, maxZoom: 19 })
  const style = ({ properties }) => ({ className: `town-${properties.kind}`, interactive: false })
  L.geoJSON(town, { style }).addTo(map)
  const streets = L.geoJSON(town, { filter: ({ properties }) => properties.kind === 'street' })
  map.fitBounds(streets.getBounds(), { padding: [16, 16], animate: false })
  map.setMaxBounds(streets.getBounds().pad(1))
  L.control.scale({ imperial: false }).addTo(map)

  const renderer = L.canvas({ pane: 'shadowPane' })
  const [contracts, images, sketch] = [1, 2, 3].map(() => L.layerGroup().addTo(map))
  const overlay = { pane: 'markerPane', interactive: false, color: COLOURS.contract, weight: 2 }

  function dots(features, kind, onPick) {
    const radius = Math.max(1.5, (map.getZoom() - 13.5) * 1.5) * (kind === 'licensed' ? 1.2 : 0.8)
    const look = { renderer, radius, stroke: false, fillColor: COLOURS[kind], fillOpacity: 0.9 }
    for (const feature of features) {
      L.circleMarker(toLatLng(feature.geometry.coordinates), look)
        .on('click', (event) => onPick(feature, kind, event))
        .addTo(images)
    }
  }

  let picked
  return {
    bbox: () => map.getBounds().toBBoxString(),
    onMove: (listener) => map.on('moveend', listener),
    /** The listener gets the position, and the image there if there is one. */
    onClick: (listener) =>
      map.on('click', ({ latlng }) => {
        listener([latlng.lng, latlng.lat], picked)
        picked = undefined
      }),
    zoomTo: (feature) => map.fitBounds(L.geoJSON(feature).getBounds(), { padding: [24, 24] }),

    showImages(byKind) {
      images.clearLayers()
      for (const kind of ['unlicensed', 'licensed']) {
        dots(byKind[kind], kind, (feature) => (picked = { feature, kind }))
      }
    },

    showContracts(features) {
      contracts.clearLayers()
      for (const feature of features) {
        L.geoJSON(feature, { ...overlay, pane: 'overlayPane', fillOpacity: 0.08 })
          .bindTooltip(h('span', {}, feature.properties.name), {
            permanent: true,
            direction: 'center',
          })
          .addTo(contracts)
      }
    },

    /** A dashed line through `positions`, with a ring on each. */
    sketch(positions, { closed = false } = {}) {
      sketch.clearLayers()
      const points = positions.map(toLatLng)
      const shape = closed ? L.polygon : L.polyline
      shape(points, { ...overlay, dashArray: '4 6' }).addTo(sketch)
      for (const point of points) L.circleMarker(point, { ...overlay, radius: 7 }).addTo(sketch)
    },
  }
}
