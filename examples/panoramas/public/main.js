import { startShell } from '/shared/shell.js'
import { showMapPage } from './map-page.js'

await startShell({
  title: 'Street panoramas',
  tagline:
    'A contract licenses the images of an area and a period. The queries are plain PostGIS, and know nothing of contracts.',
  render: ({ main }) => showMapPage(main),
})
